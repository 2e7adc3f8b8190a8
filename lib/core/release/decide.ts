import { formatCount } from "../text/format.ts";
import { type Survey, surveyOf } from "./assessment.ts";
import { type Gate, gatesOf } from "./blockers.ts";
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
  const survey = surveyOf(release, evidence, nowMs);
  const { verdicts } = survey;
  const isOverdue = nowMs >= Date.parse(release.deadlineAt);

  const harms = harmReasons(survey);
  const breaches = breachReasons(survey);
  if (harms.length > 0 || (breaches.length > 0 && (isOverdue || !isStillLearning(survey)))) {
    return {
      action: "roll_back",
      reasons: [...harms, ...breaches, ...suspectedHarms(survey), ...suspectedBreaches(survey)],
      verdicts,
    };
  }

  const gates = gatesOf(survey);
  const [first] = gates;
  const reasons = [...gates.flatMap((gate) => gate.reasons), ...breaches];
  if (!first && !survey.nextStage) return { action: "promote", reasons: promotionReasons(survey), verdicts };
  if (isOverdue) {
    return {
      action: "give_up",
      reasons: ["The release reached its deadline undecided.", ...reasons],
      verdicts,
    };
  }
  if (first) return { action: "hold", hold: holdOf(first, gates), reasons, verdicts };
  const answered = formatCount(survey.counts.answered, "request");
  const shown = survey.needsProof ? "every guardrail is met" : "no harm is shown";
  return {
    action: "advance",
    reasons: [`The candidate answered ${answered} in this stage, and ${shown}.`],
    verdicts,
  };
}

function isStillLearning({ stage, counts }: Survey): boolean {
  return (
    stage.phase === "shadow" && counts.answered < Math.min(stage.minRequests, SHADOW_ANSWERS_BEFORE_BREACH)
  );
}

function holdOf({ waitingFor }: Gate, gates: Gate[]): Hold {
  const needs = gates.flatMap(({ requestsNeeded }) => requestsNeeded ?? []);
  return { waitingFor, requestsNeeded: needs.length > 0 ? Math.max(...needs) : undefined };
}
