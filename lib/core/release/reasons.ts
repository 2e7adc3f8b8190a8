// Why a release is stopped or promoted, in plain sentences.

import { metricNamed } from "../analysis/metrics.ts";
import { describeShift } from "../analysis/shift.ts";
import type { Verdict } from "../analysis/verdict.ts";
import { majorOf } from "../bundle/identity.ts";
import { formatAmount, formatCount, grouped, listed } from "../text/format.ts";
import type { Assessment } from "./assessment.ts";

export function harmReasons({ verdicts, evidence }: Assessment): string[] {
  return [
    ...verdicts.filter(({ verdict }) => verdict === "harm").map(({ sentence }) => sentence),
    ...evidence.alarms
      .filter(({ state }) => state === "alarm")
      .map(({ name }) => `The CloudWatch alarm ${name} is in alarm.`),
  ];
}

export function breachReasons({ release: { baseline }, evidence, breaches }: Assessment): string[] {
  if (!baseline) return [];
  const version = evidence.nextMajor ?? `${majorOf(baseline.version) + 1}.0.0`;
  return breaches.shown.map(
    (shift) =>
      `${describeShift(shift)}. That leaves the contract of ${baseline.version}, so it needs a major version: use ${version}.`,
  );
}

export function suspectedBreaches({ breaches }: Assessment): string[] {
  return breaches.suspected.map(
    (shift) => `${describeShift(shift)}. That is likely to need a major version, though it is not shown yet.`,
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
  return verdicts
    .filter(isSuspect)
    .map(({ sentence }) => `Worse, though not shown to be beyond its tolerance. ${sentence}`);
}

/** A promotion says what it could not rule out, which matters most where the tolerances are wide. */
export function promotionReasons({ verdicts, evidence, release }: Assessment): string[] {
  const judged = verdicts.filter(({ waived }) => !waived);
  const waived = new Set(
    verdicts.filter(({ waived }) => waived).map(({ metric }) => metricNamed(metric).label),
  );
  const remaining = judged.flatMap(notRuledOut);
  const requests = formatCount(evidence.tally?.requests ?? 0, "request");
  return [
    judged.length > 0
      ? `After ${requests}, every guardrail that could be judged is shown within its tolerance.`
      : `After ${requests}, no guardrail could be judged.`,
    ...(remaining.length > 0 ? [`Not ruled out: ${grouped(remaining)}.`] : []),
    ...(waived.size > 0 ? [`Not judged: ${listed([...waived])}.`] : []),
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
