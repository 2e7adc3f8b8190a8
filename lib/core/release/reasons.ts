// Why a release is stopped or promoted, in plain sentences.

import { onMeasures } from "../analysis/guardrail.ts";
import { metricNamed } from "../analysis/metrics.ts";
import { describeShift } from "../analysis/shift.ts";
import type { Verdict } from "../analysis/verdict.ts";
import { majorOf } from "../bundle/identity.ts";
import { formatAmount, formatCount, grouped, listed } from "../text/format.ts";
import type { Assessment } from "./assessment.ts";

export function harmReasons({ verdicts, evidence, content, goal }: Assessment): string[] {
  return [
    ...verdicts.filter(({ verdict }) => verdict === "harm").map(({ sentence }) => sentence),
    ...content.harms,
    ...(goal?.status === "worse" ? [goal.sentence] : []),
    ...evidence.alarms
      .filter(({ state }) => state === "alarm")
      .map(({ name }) => `The CloudWatch alarm ${name} is in alarm.`),
  ];
}

export function breachReasons({ release: { baseline }, evidence, breaches }: Assessment): string[] {
  const { contract = {} } = evidence;
  if (!baseline) return [];
  const version = evidence.nextMajor ?? `${majorOf(baseline.version) + 1}.0.0`;
  return breaches.shown.map(
    (shift) =>
      `${describeShift(shift)}. That leaves the contract of ${baseline.version}, so it needs a major version: use ${version}.${shift.name in contract ? "" : ` If it is meant, ${intendedShiftFor(shift.name)}`}`,
  );
}

export function suspectedBreaches({ breaches }: Assessment): string[] {
  return breaches.suspected.map(
    (shift) =>
      `${describeShift(shift)}. That is likely to need a major version, though it is not significant yet.`,
  );
}

/** Guardrails that are shown to be worse, and seem broken, when the release is stopped for something else. */
export function suspectedHarms({ verdicts }: Assessment): string[] {
  const isSuspect = ({
    verdict,
    kind,
    worse,
    low = 0,
    high = 0,
    estimate = 0,
    tolerance,
  }: Verdict): boolean =>
    verdict === "unknown" &&
    kind === "relative" &&
    Math.abs(estimate) > tolerance &&
    (worse === "higher" ? low > 0 : high < 0);
  return onMeasures(verdicts)
    .filter(isSuspect)
    .map(({ sentence }) => `Worse, though not significantly beyond its tolerance. ${sentence}`);
}

function intendedShiftFor(metric: string): string {
  return `declare it in the policy: intendedShifts: [{ metric: ${metric}, reason: … }].`;
}

/** A promotion says what it could not rule out, which matters most where the tolerances are wide. */
export function promotionReasons({ verdicts, evidence, release, goal }: Assessment): string[] {
  const labelsOf = (chosen: Verdict[]): string[] => [
    ...new Set(chosen.map(({ metric }) => metricNamed(metric).label)),
  ];
  const judged = verdicts.filter(({ waived }) => !waived);
  const watched = verdicts.filter(({ watched }) => watched);
  const unjudged = labelsOf(verdicts.filter(({ waived, watched }) => waived && !watched));
  const remaining = [...judged, ...watched].flatMap(notRuledOut);
  const requests = formatCount(evidence.tally?.requests ?? 0, "request");
  const proved =
    watched.length > 0
      ? "no guardrail shows harm, and those that need proof are within tolerance"
      : "every guardrail that could be checked is within its tolerance";
  return [
    ...(goal ? [goal.sentence] : []),
    `After ${requests}, ${judged.length + watched.length > 0 ? proved : "no guardrail could be checked"}.`,
    ...(remaining.length > 0 ? [`Not ruled out: ${grouped(remaining)}.`] : []),
    ...(watched.length > 0 ? [`Watched, with not enough data for proof: ${listed(labelsOf(watched))}.`] : []),
    ...(unjudged.length > 0 ? [`Not checked: ${listed(unjudged)}.`] : []),
    ...release.policy.intendedShifts.map(
      ({ metric, reason }) => `A shift in ${metricNamed(metric).label} was intended: ${reason}`,
    ),
  ];
}

function notRuledOut({ metric, category, kind, worse, low = 0, high = 0 }: Verdict): [string, string][] {
  const worst = worse === "higher" ? high : -low;
  if (kind === "envelope" || worst <= 0) return [];
  const { label, unit } = metricNamed(metric);
  return [[category ? `${label} in ${category}` : label, `up to ${formatAmount(worst, unit)} ${worse}`]];
}
