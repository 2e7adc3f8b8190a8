import { onMeasures } from "../analysis/guardrail.ts";
import { formatCount } from "../text/format.ts";
import type { Blocker } from "./assessment.ts";
import { type Assessment, assess } from "./assessment.ts";
import { blockersOf } from "./blockers.ts";
import type { Decision, Evidence } from "./decision.ts";
import {
  breachReasons,
  harmReasons,
  promotionReasons,
  suspectedBreaches,
  suspectedHarms,
} from "./reasons.ts";
import type { Hold, Release } from "./release.ts";
import { stallReasons } from "./stalls.ts";

/** A breach hurts no caller in shadow, so up to this many answers are taken first, to learn all that is wrong. */
const SHADOW_ANSWERS_BEFORE_BREACH = 200;

const QUEUED_PAIRS = 500;

/** What to do with a release in shadow, canary or baking. Rollback outranks every hold. */
export function decide(release: Release, evidence: Evidence, nowMs: number): Decision {
  const assessment = assess(release, evidence, nowMs);
  const blockers = blockersOf(assessment);
  const verdict = verdictOn(assessment, blockers);
  const { verdicts, content, goal, endsShadow } = assessment;
  const isProved =
    verdict.action === "advance" &&
    endsShadow &&
    release.policy.proofFrom === "shadow" &&
    (evidence.tally?.requests ?? 0) > 0;
  const findings = {
    quality: content.quality,
    goal,
    spend: evidence.spend ?? release.spend,
    needsPairs: verdict.action !== "hold" || needsPairs(assessment, blockers),
    shadowProof: isProved
      ? onMeasures(verdicts).filter(({ verdict, watched }) => verdict === "within" || watched)
      : release.shadowProof,
  };
  return { ...verdict, findings };
}

function verdictOn(assessment: Assessment, blockers: Blocker[]): Decision {
  const { release, verdicts, goal, nowMs } = assessment;
  const isOverdue = nowMs >= Date.parse(release.deadlineAt);

  const harms = [...stallReasons(assessment.evidence.stalls), ...harmReasons(assessment)];
  const breaches = breachReasons(assessment);
  if (harms.length > 0 || (breaches.length > 0 && (isOverdue || !isStillLearning(assessment)))) {
    return {
      action: "roll_back",
      reasons: [...harms, ...breaches, ...suspectedHarms(assessment), ...suspectedBreaches(assessment)],
      verdicts,
    };
  }
  if (goal?.status === "no_lift") return { action: "give_up", reasons: [goal.sentence], verdicts };

  const [first] = blockers;
  const reasons = [...blockers.flatMap((blocker) => blocker.reasons), ...breaches];
  if (!first && !assessment.nextStage)
    return { action: "promote", reasons: promotionReasons(assessment), verdicts };
  if (isOverdue)
    return {
      action: "give_up",
      reasons: ["The release reached its deadline undecided.", ...reasons],
      verdicts,
    };
  if (first) return { action: "hold", hold: holdOf(first, blockers), reasons, verdicts };

  const answered = formatCount(assessment.counts.answered, "request");
  const shown = assessment.needsProof ? "every guardrail is met" : "there is no significant harm";
  return {
    action: "advance",
    reasons: [`The candidate answered ${answered} in this stage, and ${shown}.`],
    verdicts,
  };
}

/** A release that waits for time or for a person has no use for more shadow calls, unless they fill the review queue. */
function needsPairs(
  { release, content: { quality }, evidence, endsShadow }: Assessment,
  blockers: Blocker[],
): boolean {
  const isQueueShort =
    quality?.needsReview &&
    quality.review &&
    (evidence.quality?.differing ?? 0) < 2 * quality.review.labels + QUEUED_PAIRS;
  const idle = ["time", "resume", "window", "approval", "review"];
  return (
    !endsShadow ||
    isQueueShort === true ||
    evidence.tally === undefined ||
    blockers.some(({ waitingFor, toAccept }) => toAccept || !idle.includes(waitingFor)) ||
    release.policy.proofFrom !== "shadow"
  );
}

function isStillLearning({ stage, counts }: Assessment): boolean {
  return (
    stage.phase === "shadow" && counts.answered < Math.min(stage.minRequests, SHADOW_ANSWERS_BEFORE_BREACH)
  );
}

function holdOf({ waitingFor, toAccept }: Blocker, blockers: Blocker[]): Hold {
  const needs = blockers.flatMap(({ requestsNeeded }) => requestsNeeded ?? []);
  return { waitingFor, toAccept, requestsNeeded: needs.length > 0 ? Math.max(...needs) : undefined };
}
