import { checksOf } from "../analysis/check.ts";
import { JUDGE_LOSS } from "../analysis/metrics.ts";
import { allowanceOf } from "../analysis/tolerance.ts";
import type { Model } from "../protocol/model.ts";
import { formatCount, formatDuration } from "../text/format.ts";
import { DAY_MS, SECOND_MS } from "../util/time.ts";
import { pairMarginOf } from "./answer-quality.ts";
import type { Policy } from "./policy.ts";
import { PRESETS } from "./presets.ts";
import type { Forecast } from "./release.ts";

// What a release should take, from the endpoint's recent traffic, before it begins.

export interface RecentTraffic {
  requestsPerDay: number;
  /** The line went live moments ago, so its few calls tell nothing of a day's. */
  isNew?: boolean;
  /** How many subjects there are, where they are few enough to count. */
  subjects?: number;
  /** Stable's value of each metric, where it has been measured. */
  values: Map<string, number>;
}

/** Where stable's own rate of a fault is not known. */
const USUAL_FAULT_RATE = 0.005;

/** The square of the width, in standard errors, of the bound that proves a guardrail. */
const PROOF_Z_SQUARED = 10;

/** Among fewer subjects than this, live traffic alone seldom proves a tight tolerance. */
const FEW_SUBJECTS = 500;

/** Of a judge's label between two versions that are as good as each other. It calls a tie on a little under half. */
const LABEL_VARIANCE = 0.55;

/** Beside the request and both answers, a judge reads its instructions and writes its reasons. */
const JUDGE_TOKENS = { read: 250, written: 80 };

const DAY_SECONDS = DAY_MS / SECOND_MS;

interface Estimate {
  seconds: number;
  shadowCalls: number;
  shadowCostUsd?: number;
  /** Why it cannot finish. */
  obstacle?: string;
}

export function forecastOf(policy: Policy, traffic: RecentTraffic, judge?: Model): Forecast {
  const { requestsPerDay } = traffic;
  if (traffic.isNew)
    return {
      requestsPerDay,
      sentences: ["Stable went live under a minute ago, which is too soon for a forecast."],
    };
  if (requestsPerDay === 0) {
    return {
      requestsPerDay,
      sentences: [
        "Stable has had no calls lately, so there is no forecast. The release cannot finish without traffic.",
      ],
    };
  }
  const { seconds, shadowCalls, shadowCostUsd, obstacle } = estimateRelease(policy, traffic, judge);
  const cost =
    shadowCostUsd === undefined
      ? ", at a price that is not known"
      : ` for about $${shadowCostUsd.toFixed(2)}${judge ? ", the judge included" : ""}`;
  const shadow = shadowCalls > 0 ? `, and about ${formatCount(shadowCalls, "shadow call")}${cost}` : "";
  const sentences = [
    `At about ${formatCount(Math.ceil(rounded(requestsPerDay)), "request")} a day, it should take about ${formatDuration(seconds)}${shadow}.`,
    ...(shadowCostUsd && !obstacle ? ["Its limits cover that."] : []),
  ];

  const alternatives = obstacle ? (["standard", "low-traffic"] as const) : [];
  const betterPolicy = alternatives.find(
    (name) =>
      !estimateRelease(PRESETS[name], traffic, judge).obstacle &&
      (shadowCalls > 0 || traffic.subjects === undefined),
  );
  if (obstacle)
    sentences.push(
      `It is unlikely to finish: ${obstacle}.${betterPolicy ? ` The ${betterPolicy} policy should finish: --policy ${betterPolicy}.` : ""}`,
    );
  return {
    requestsPerDay,
    seconds,
    shadowCalls,
    shadowCostUsd,
    canFinish: !obstacle,
    betterPolicy,
    sentences,
  };
}

function estimateRelease(
  policy: Policy,
  { requestsPerDay, subjects, values }: RecentTraffic,
  judge?: Model,
): Estimate {
  const { stages, shadow, deadlineSeconds } = policy;
  const perSecond = requestsPerDay / DAY_SECONDS;
  const hasShadow = stages[0]?.phase === "shadow";
  const isFromShadow = hasShadow && policy.proofFrom === "shadow";
  const judged =
    hasShadow && judge
      ? (PROOF_Z_SQUARED * LABEL_VARIANCE) / (pairMarginOf(policy, JUDGE_LOSS)?.tolerance ?? Infinity) ** 2
      : 0;
  const proof = requestsToProveAll(policy, values);

  let [seconds, shadowCalls, evidence] = [0, 0, 0];
  for (const [
    index,
    { phase, percent, minSeconds, maxSeconds = Infinity, minRequests },
  ] of stages.entries()) {
    const share = phase === "shadow" ? shadow.sampleRate : percent / 100;
    // A live request is in one arm only, and the smaller arm sets the pace.
    const evidencePerSecond = perSecond * (phase === "shadow" ? share : 2 * share * (1 - share));
    const isProving = isFromShadow ? phase === "shadow" : (stages[index + 1]?.phase ?? "baking") === "baking";
    const wanted = Math.max(isProving ? proof - evidence : 0, phase === "shadow" ? judged - evidence : 0);
    const forRequests = Math.min(minRequests / (perSecond * share), isFromShadow ? maxSeconds : Infinity);
    // Twice a tolerance takes a quarter of the evidence.
    const relaxed = Math.max(
      (policy.relaxAfterSeconds ?? Infinity) - seconds,
      wanted / 4 / evidencePerSecond,
    );
    const duration = Math.max(minSeconds, forRequests, Math.min(relaxed, wanted / evidencePerSecond));
    if (phase === "shadow") shadowCalls += Math.max(minRequests, wanted);
    seconds += duration;
    evidence += phase === "shadow" ? Math.max(minRequests, wanted) : duration * evidencePerSecond;
  }

  const callUsd = values.get("costUsd");
  const shadowCostUsd = callUsd && shadowCalls * callUsd + judged * (judgeCallUsd(values, judge) ?? callUsd);
  const isTooFew =
    !isFromShadow && subjects !== undefined && subjects < FEW_SUBJECTS && proof > 2 * subjects + shadowCalls;
  const obstacle = [
    seconds > deadlineSeconds && `its deadline is ${formatDuration(deadlineSeconds)} away`,
    shadowCalls > (shadow.maxCalls ?? Infinity) && `shadow.maxCalls is ${shadow.maxCalls}`,
    judged > (shadow.maxJudgeCalls ?? Infinity) && `shadow.maxJudgeCalls is ${shadow.maxJudgeCalls}`,
    (shadowCostUsd ?? 0) > (shadow.maxCostUsd ?? Infinity) &&
      `shadow.maxCostUsd is ${shadow.maxCostUsd}. Raise that`,
    isTooFew &&
      `live traffic from about ${formatCount(subjects, "subject")} seldom proves its tolerances. Take the proof from a shadow stage, or widen them`,
  ].find((each) => typeof each === "string");
  return { seconds: rounded(seconds), shadowCalls: Math.ceil(rounded(shadowCalls)), shadowCostUsd, obstacle };
}

/** At this endpoint's size of prompt and answer. */
function judgeCallUsd(values: Map<string, number>, { price }: Partial<Model> = {}): number | undefined {
  const [input, output = 0] = [values.get("inputTokens"), values.get("outputTokens")];
  if (!price || input === undefined) return undefined;
  const read = input + 2 * output + JUDGE_TOKENS.read;
  return (read * price.inputUsdPerMillion + JUDGE_TOKENS.written * price.outputUsdPerMillion) / 1e6;
}

/** The requests in each arm that prove the slowest guardrail, for a candidate that is as good as stable. */
function requestsToProveAll({ guardrails, intendedShifts }: Policy, values: Map<string, number>): number {
  const needs = checksOf(guardrails, intendedShifts).map((check) => {
    const { metric, ruleOut } = check;
    if (
      check.kind !== "relative" ||
      ruleOut === false ||
      !metric.part ||
      (metric.optional && !values.has(metric.name))
    )
      return 0;
    const value = values.get(metric.name);
    const roomAt = (level: number): number =>
      Math.max(
        allowanceOf(check.margin, level).amount,
        allowanceOf({ tolerance: ruleOut ?? 0 }, level).amount,
      );
    if (metric.unit === "rate") {
      const rate = value ?? USUAL_FAULT_RATE;
      return (PROOF_Z_SQUARED * (2 * rate * (1 - rate) + 0.4 * roomAt(rate))) / roomAt(rate) ** 2;
    }
    // Latency, length and cost are taken to be log-normal, with the spread that they usually have.
    const level = value || 1000;
    const spread = (metric.quantile ?? 0.5) > 0.5 ? 1.8 : 1;
    return PROOF_Z_SQUARED * (spread / Math.log1p(roomAt(level) / level)) ** 2;
  });
  return Math.max(0, ...needs);
}

function rounded(value: number): number {
  return Number(value.toPrecision(2));
}
