import { formatCount } from "../text/format.ts";
import { type Assessment, assess } from "./assessment.ts";
import { type Blocker, blockersOf } from "./blockers.ts";
import type { Decision, Evidence } from "./decision.ts";
import {
  breachReasons,
  harmReasons,
  promotionReasons,
  suspectedBreaches,
  suspectedHarms,
} from "./reasons.ts";
import type { Hold, Release } from "./release.ts";

/** A breach hurts no caller in shadow, so up to this many answers are taken first, to learn all that is wrong. */
const SHADOW_ANSWERS_BEFORE_BREACH = 200;

/** What to do with a release in shadow, canary or baking. Rollback outranks every hold. */
export function decide(release: Release, evidence: Evidence, nowMs: number): Decision {
  const assessment = assess(release, evidence, nowMs);
  const { verdicts } = assessment;
  const isOverdue = nowMs >= Date.parse(release.deadlineAt);

  const harms = harmReasons(assessment);
  const breaches = breachReasons(assessment);
  if (harms.length > 0 || (breaches.length > 0 && (isOverdue || !isStillLearning(assessment)))) {
    return {
      action: "roll_back",
      reasons: [...harms, ...breaches, ...suspectedHarms(assessment), ...suspectedBreaches(assessment)],
      verdicts,
    };
  }

  const blockers = blockersOf(assessment);
  const [first] = blockers;
  const reasons = [...blockers.flatMap((blocker) => blocker.reasons), ...breaches];
  if (!first && !assessment.nextStage)
    return { action: "promote", reasons: promotionReasons(assessment), verdicts };
  if (isOverdue) {
    return {
      action: "give_up",
      reasons: ["The release reached its deadline undecided.", ...reasons],
      verdicts,
    };
  }
  if (first) return { action: "hold", hold: holdOf(first, blockers), reasons, verdicts };
  const answered = formatCount(assessment.counts.answered, "request");
  const shown = assessment.needsProof ? "every guardrail is met" : "no harm is shown";
  return {
    action: "advance",
    reasons: [`The candidate answered ${answered} in this stage, and ${shown}.`],
    verdicts,
  };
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
