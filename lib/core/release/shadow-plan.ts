import { ANSWER_CHANGE, JUDGE_LOSS } from "../analysis/metrics.ts";
import type { Trial } from "../routing/route.ts";
import { SECOND_MS } from "../util/time.ts";
import { pairMarginOf } from "./answer-quality.ts";
import { isShadowSpent, limitsReached } from "./limits.ts";
import type { Release } from "./release.ts";

// How much is sampled in shadow, so that a release's limits last the stage's time.

/** Past the stage's least time, what is left is spread over this many analyses, so that little is bought after the proof. */
const HORIZON_ANALYSES = 4;

/** Near a limit the pace stops falling, so that the limit is reached and the release can say so. */
const LEAST_CALLS = 10;

/** A judge that has passed its tests is still tested now and then. */
const SPOT_CHECK_RATE = 0.02;

const REPEATS_TO_REPORT = 100;

/** A queue that is served at its full capacity grows without bound. */
const UTILISATION = 0.8;

/** A quiet endpoint is taken to have this many requests. However seldom it is analysed, it starts with all of them. */
const LEAST_FIRST_PAIRS_PER_SECOND = 0.5;

/** What the release's part of the shadow worker can take. A pair holds its slot while stable and the judge are asked too. */
function mostPairsPerSecond({ shadowSlots = Infinity, slowCallMs, policy, judge, quality }: Release): number {
  const isJudged = judge !== undefined && (quality?.judge?.status ?? "unknown") === "unknown";
  const callsInTurn = isJudged ? 3 : 2;
  // Until the calls are timed, a slot gets one pair for each analysis: what is queued too fast cannot be taken back.
  if (slowCallMs === undefined)
    return Math.max(LEAST_FIRST_PAIRS_PER_SECOND, (UTILISATION * shadowSlots) / policy.lookSeconds);
  return (UTILISATION * shadowSlots * SECOND_MS) / (callsInTurn * slowCallMs);
}

export function shadowPlanOf(
  release: Release,
  requestsPerSecond: number,
  allowedRate: number,
  nowMs: number,
): Pick<Trial, "shadowRate" | "comparison"> {
  const {
    policy,
    stages,
    quality,
    judge,
    forecast,
    spend = { calls: 0, repeats: 0, judgeCalls: 0, costUsd: 0 },
  } = release;
  const { maxCalls, maxRepeats, maxJudgeCalls, maxCostUsd } = policy.shadow;
  const mostRate = Math.min(allowedRate, mostPairsPerSecond(release) / requestsPerSecond);
  if (maxCalls === undefined) return { shadowRate: mostRate };

  const reached = limitsReached(policy, spend);
  const elapsedSeconds = (nowMs - Date.parse(stages.at(-1)?.startedAt ?? "")) / SECOND_MS;
  const seconds = Math.max(
    (policy.stages[stages.length - 1]?.minSeconds ?? 0) - elapsedSeconds,
    HORIZON_ANALYSES * policy.lookSeconds,
  );
  const paced = (left: number, perSecond: number): number =>
    Math.min(1, Math.max(left, LEAST_CALLS) / seconds / perSecond);

  const pairUsd =
    spend.calls > 0
      ? spend.costUsd / spend.calls
      : (forecast?.shadowCostUsd ?? 0) / (forecast?.shadowCalls || 1);
  const pairsLeft = Math.min(
    maxCalls - spend.calls,
    pairUsd > 0 ? ((maxCostUsd ?? Infinity) - spend.costUsd) / pairUsd : Infinity,
  );
  const trickle = release.needsPairs === false ? 1 / policy.lookSeconds / requestsPerSecond : 1;

  const shadowRate = isShadowSpent(policy, spend)
    ? 0
    : Math.min(mostRate, trickle, paced(pairsLeft, requestsPerSecond));
  if (!judge && !pairMarginOf(policy, ANSWER_CHANGE)) return { shadowRate };

  const pairsPerSecond = shadowRate * requestsPerSecond;
  const { status = "unknown", needsTest } = quality?.judge ?? { needsTest: "both" };
  const plantRate = needsTest === "plants" || needsTest === "both" ? 1 : SPOT_CHECK_RATE;
  const swapRate = needsTest === "swaps" || needsTest === "both" ? 0.5 : SPOT_CHECK_RATE;
  const callsPerSecond = pairsPerSecond * (quality?.differing || 1) * (1 + plantRate + swapRate);
  // A failing judge is tried about once in ten analyses, in case it recovers.
  const retryRate = status === "failing" ? Math.min(0.05, 0.1 / policy.lookSeconds / pairsPerSecond) : 0;
  const judgeRate = needsJudge(release)
    ? paced((maxJudgeCalls ?? Infinity) - spend.judgeCalls, callsPerSecond)
    : retryRate;
  const repeatRate = reached.includes("repeats")
    ? 0
    : paced((maxRepeats ?? Infinity) - spend.repeats, pairsPerSecond);
  const needsAnchor = (quality?.anchor?.status ?? "unknown") === "unknown" && !release.changesAccepted;

  return {
    shadowRate,
    comparison: {
      repeatRate: needsRepeats(release) ? repeatRate : 0,
      judge: judge?.model,
      judgeRate: judge && !reached.includes("judgeCalls") ? judgeRate : 0,
      plantRate,
      swapRate,
      criteria: policy.judgeCriteria,
      asksByNew:
        (judge?.readsBoth &&
          judge.source !== "default" &&
          quality?.judge?.leansWorse &&
          quality.byNew?.status !== "no_worse") ||
        undefined,
      anchor: release.anchor && needsAnchor ? { ...release.anchor, rate: repeatRate } : undefined,
      commonFields: quality?.commonFields ?? [],
      unstableFields: quality?.unstableFields ?? [],
    },
  };
}

/** Beside a judge that works, stable's own noise is only reported, and a small sample of it will do. */
function needsRepeats({ quality }: Release): boolean {
  const { answerChange, judge } = quality ?? {};
  const isJudged = judge !== undefined && ["unknown", "no_worse", "worse"].includes(judge.status);
  return answerChange?.needsRepeats === true && !(isJudged && answerChange.repeats >= REPEATS_TO_REPORT);
}

/** A judge that has found the answers no worse is asked on only while a check can use its labels. */
function needsJudge({ quality, checks = [], goal }: Release): boolean {
  const { status = "unknown" } = quality?.judge ?? {};
  if (status === "failing" || status === "unreliable") return false;
  const isOpen = (name: string): boolean => checks.some((check) => check.name === name && check.waitingFor);
  return (
    status !== "no_worse" ||
    goal?.metric === JUDGE_LOSS ||
    ["requests", "slices", "earlier_version"].some(isOpen)
  );
}
