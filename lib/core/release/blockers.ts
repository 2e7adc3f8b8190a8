import { requestsToProve } from "../analysis/forecast.ts";
import { splitFault } from "../analysis/split.ts";
import { formatCount, formatDuration } from "../text/format.ts";
import { SECOND_MS } from "../util/time.ts";
import type { Assessment } from "./assessment.ts";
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

/** Something that keeps a release in its stage. */
export interface Blocker extends Hold {
  reasons: string[];
}

/** Every gate that is shut, the most pressing first. Nobody is asked to approve while another is shut. */
export function blockersOf(assessment: Assessment): Blocker[] {
  const blockers = blockersIfMajor(assessment, (each) =>
    [paused, evidence, split, time, requests, proof, contract, window].flatMap(
      (blocker) => blocker(each) ?? [],
    ),
  );
  return blockers.length > 0 ? blockers : [approval(assessment) ?? []].flat();
}

function waitFor(waitingFor: Hold["waitingFor"], reason: string, requestsNeeded?: number): Blocker {
  return { waitingFor, reasons: [reason], requestsNeeded };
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
  const leftSeconds = stage.minSeconds - (evidence.readUpToMs - Date.parse(entry.startedAt)) / SECOND_MS;
  return leftSeconds > 0
    ? waitFor("time", `This stage lasts ${formatDuration(leftSeconds)} more.`)
    : undefined;
}

function requests({ stage, counts }: Assessment): Blocker | undefined {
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
  return blocker;
}

function proof({ release, evidence: { tally }, verdicts, needsProof }: Assessment): Blocker | undefined {
  const open = verdicts.filter(({ verdict, waived }) => verdict !== "within" && !waived);
  if (!needsProof || !tally || open.length === 0) return undefined;
  const requestsNeeded = requestsToProve(tally, release.policy, open);
  const forecast =
    requestsNeeded === undefined
      ? "The evidence so far does not tell how long that takes."
      : `That takes about ${formatCount(requestsNeeded, "more request")}.`;
  const summary = `${formatCount(open.length, "guardrail")} must still be shown within tolerance. ${forecast}`;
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
