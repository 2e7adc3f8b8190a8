import type { Arm } from "../analysis/evidence.ts";
import { requestsToProve } from "../analysis/forecast.ts";
import { onMeasures } from "../analysis/guardrail.ts";
import { isCallersScore, JUDGE_LOSS } from "../analysis/metrics.ts";
import { splitFault } from "../analysis/split.ts";
import type { Verdict } from "../analysis/verdict.ts";
import { isSettled } from "../analysis/verdict.ts";
import { formatCount, formatDuration } from "../text/format.ts";
import { SECOND_MS } from "../util/time.ts";
import type { Assessment, Blocker } from "./assessment.ts";
import { budget, contentProof, review } from "./content-blockers.ts";
import { blockersIfMajor } from "./major.ts";
import { suspectedBreaches } from "./reasons.ts";
import type { Hold } from "./release.ts";
import { describeWindows, isWindowOpen } from "./window.ts";

/** Evidence is stale once it is this many analyses behind, beside the time that it is left to settle. */
const STALE_AFTER_ANALYSES = 2;
const LEAST_STALE_SECONDS = 10;

/** A stage holds once more than this part of its observations made no sense. */
const MAX_BROKEN_FRACTION = 0.01;

/** Once its share should have brought the candidate this many requests, having none is no longer chance. */
const OVERDUE_REQUESTS = 10;

/** So many of stable's requests in a stage show that evidence is arriving. */
const ARRIVING_REQUESTS = 20;

/** After a suspension a stage goes on for up to this long, so that errors which return are seen. */
const RETRY_SECONDS = 600;

type Finder = (assessment: Assessment) => Blocker | undefined;

/** All that keeps the release in its stage, the most pressing first. Nobody is asked to approve while anything else does. */
export function blockersOf(assessment: Assessment): Blocker[] {
  const blockers = blockersIfMajor(assessment, (each) => {
    const shut = (...finders: Finder[]): Blocker[] => finders.flatMap((find) => find(each) ?? []);
    const [first, rest] = [
      shut(suspension, paused, evidence),
      shut(review, split, time, requests, liveAnswers, proof, contentProof, goal, contract, window),
    ];
    const limit = budget(each, rest);
    // Where a person can decide, that comes before what it would cost to let the evidence do so.
    const at = rest[0]?.waitingFor === "review" ? 1 : 0;
    return [...first, ...rest.toSpliced(at, 0, ...(limit ? [limit] : []))];
  });
  return blockers.length > 0 ? blockers : [approval(assessment) ?? []].flat();
}

function waitFor(waitingFor: Hold["waitingFor"], reason: string, requestsNeeded?: number): Blocker {
  return { waitingFor, reasons: [reason], requestsNeeded };
}

function suspension({ evidence: { suspendedUntilMs = 0 }, nowMs }: Assessment): Blocker | undefined {
  if (nowMs >= suspendedUntilMs) return undefined;
  const left = formatDuration((suspendedUntilMs - nowMs) / SECOND_MS);
  return waitFor(
    "suspension",
    `The candidate met a burst of 429s, and is out of traffic for ${left} more. If the errors return, it is rolled back.`,
  );
}

function paused({ release }: Assessment): Blocker | undefined {
  return release.paused
    ? waitFor("resume", "The release is paused. Its guardrails are still watched.")
    : undefined;
}

function evidence({ release: { policy }, evidence, counts, nowMs }: Assessment): Blocker | undefined {
  if (!evidence.tally) return waitFor("evidence", "The evidence could not be read.");
  const behindSeconds = (nowMs - evidence.readUpToMs) / SECOND_MS;
  const staleSeconds =
    policy.settleSeconds + Math.max(LEAST_STALE_SECONDS, STALE_AFTER_ANALYSES * policy.lookSeconds);
  if (!(behindSeconds <= staleSeconds))
    return waitFor("evidence", `The evidence is ${formatDuration(behindSeconds)} behind.`);
  if (counts.broken > MAX_BROKEN_FRACTION * Math.min(counts.requests.stable, counts.requests.candidate)) {
    return waitFor(
      "evidence",
      `This stage has ${formatCount(counts.broken, "observation")} with numbers that make no sense.`,
    );
  }
  const unknown = policy.alarms.find(
    (name) => !evidence.alarms.some((alarm) => alarm.name === name && alarm.state !== "unknown"),
  );
  return unknown === undefined
    ? undefined
    : waitFor("evidence", `The state of the CloudWatch alarm ${unknown} is not known.`);
}

function split({ counts, stage }: Assessment): Blocker | undefined {
  const fault = splitFault(counts, stage.percent);
  return fault ? waitFor("split", fault) : undefined;
}

/** Time counts only as far as the evidence has been read: what nobody has looked at yet proves nothing. */
function time({ stage, entry, evidence }: Assessment): Blocker | undefined {
  const retryEndsMs =
    (evidence.suspendedUntilMs ?? -Infinity) + Math.min(stage.minSeconds, RETRY_SECONDS) * SECOND_MS;
  const endsMs = Math.max(Date.parse(entry.startedAt) + stage.minSeconds * SECOND_MS, retryEndsMs);
  const leftSeconds = (endsMs - evidence.readUpToMs) / SECOND_MS;
  return leftSeconds > 0
    ? waitFor("time", `This stage lasts ${formatDuration(leftSeconds)} more.`)
    : undefined;
}

/** Once shadow has given the proof, a share that holds few subjects or none must not hold the release up. */
function endsOnTime({ release, stage, entry, counts, evidence }: Assessment): boolean {
  const { stable, candidate } = counts.requests;
  if (!release.shadowProof || stage.phase === "shadow") return false;
  // Subjects that keep coming back are all there are, so an arm that has had none of them has none.
  const holdsAll = (arm: Arm, requests: number): boolean =>
    requests >= ARRIVING_REQUESTS &&
    requests >= 3 * counts.traffic[arm].filter((traffic) => traffic > 0).length;
  if (candidate === 0 && holdsAll("stable", stable)) return true;
  if (stable === 0 && holdsAll("candidate", candidate) && counts.answered >= stage.minRequests) return true;
  const seconds = (evidence.readUpToMs - Date.parse(entry.startedAt)) / SECOND_MS;
  return seconds >= (stage.maxSeconds ?? Infinity) && stable + candidate >= ARRIVING_REQUESTS;
}

function liveAnswers({
  release: { policy, shadowProof },
  evidence,
  stage,
  nextStage,
}: Assessment): Blocker | undefined {
  const needed = Math.max(1, policy.minLiveAnswers ?? 0) - (evidence.tally?.liveAnswers ?? 0);
  if (!shadowProof || nextStage || stage.phase === "shadow" || needed <= 0) return undefined;
  return waitFor(
    "requests",
    `Before promotion, the candidate has to give callers ${formatCount(needed, "more answer")}.`,
    needed,
  );
}

function goal({ goal: status, nextStage, endsShadow }: Assessment): Blocker | undefined {
  const isDue = status?.metric === JUDGE_LOSS ? endsShadow : !nextStage;
  return isDue && status?.status === "unknown" ? waitFor("goal", status.sentence) : undefined;
}

function requests(assessment: Assessment): Blocker | undefined {
  const { stage, counts } = assessment;
  if (endsOnTime(assessment)) return undefined;
  const { stable, candidate } = counts.requests;
  const needed = Math.max(1, stage.minRequests) - counts.answered;
  if (needed <= 0)
    return stable > 0
      ? undefined
      : waitFor("requests", "Stable has had no request in this stage to compare with.");
  const blocker = waitFor(
    "requests",
    `The candidate has to answer ${formatCount(needed, "more request")} in this stage.`,
    needed,
  );
  if (candidate === 0 && (stable * stage.percent) / 100 >= OVERDUE_REQUESTS) {
    blocker.reasons.push(
      `No subject so far falls within its share of ${stage.percent}%. With few subjects, use a policy that begins at a larger share, such as low-traffic.`,
    );
  }
  if (stage.phase === "shadow" && candidate === 0 && assessment.evidence.spend?.calls === 0) {
    blocker.reasons.push(
      "No request has been shadowed yet. Only callers of the stable line bring pairs, and direct clients only with `shadow: true`.",
    );
  }
  return blocker;
}

function proof({
  release,
  evidence: { tally },
  verdicts,
  needsProof,
  stage,
  nextStage,
}: Assessment): Blocker | undefined {
  // Callers cannot score what they have not seen.
  const isDue = ({ metric, candidate }: Verdict): boolean =>
    stage.phase !== "shadow" || !nextStage || !isCallersScore(metric) || candidate.count > 0;
  const open = onMeasures(verdicts).filter((verdict) => !isSettled(verdict) && isDue(verdict));
  if (!needsProof || !tally || open.length === 0) return undefined;
  const requestsNeeded = requestsToProve(tally, release.policy, open);
  const forecast =
    requestsNeeded === undefined
      ? "The evidence so far does not tell how long that takes."
      : `That takes about ${formatCount(requestsNeeded, "more request")}.`;
  const summary = `There is not enough data on ${formatCount(open.length, "guardrail")}. ${forecast}`;
  return { waitingFor: "proof", requestsNeeded, reasons: [summary, ...open.map(({ sentence }) => sentence)] };
}

function contract(assessment: Assessment): Blocker | undefined {
  const reasons = assessment.needsProof ? suspectedBreaches(assessment) : [];
  return reasons.length > 0 ? { waitingFor: "proof", reasons } : undefined;
}

function window({ release: { policy }, nowMs }: Assessment): Blocker | undefined {
  return isWindowOpen(policy, nowMs)
    ? undefined
    : waitFor("window", `The share rises only within ${describeWindows(policy)}.`);
}

function approval({ stage, entry: { approvedBy }, release: { author } }: Assessment): Blocker | undefined {
  if (stage.approval === "independent" && (approvedBy ?? author) === author) {
    return waitFor(
      "approval",
      `This stage is ready, and needs the approval of someone other than ${author}.`,
    );
  }
  return stage.approval && approvedBy === undefined
    ? waitFor("approval", "This stage is ready, and needs an approval.")
    : undefined;
}
