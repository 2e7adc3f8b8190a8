import { metricNamed } from "../analysis/metrics.ts";
import { describeShift } from "../analysis/shift.ts";
import { listed } from "../text/format.ts";
import { adviceOn, NO_ACTION } from "./advice.ts";
import { type ChangelogEntry, partsOf } from "./entry.ts";
import type { Finding } from "./finding.ts";

export function driftEntryOf(
  place: Pick<ChangelogEntry, "id" | "at" | "endpoint" | "environment" | "version">,
  drifts: Finding[],
): ChangelogEntry {
  const sentenceOf = (drift: Finding): string => `${describeShift(drift)}.`;
  const breaking = drifts.filter((drift) => drift.breaking).map(sentenceOf);
  const scores = drifts.filter(({ name }) => !metricNamed(name).part);
  const onScores =
    scores.length > 0
      ? [`Check the answers that you rely on: ${listed(scores.map(({ name }) => name))} fell.`]
      : [];
  const advice = [...onScores, ...adviceOn([], drifts)];
  return {
    ...place,
    kind: "drift",
    bump: breaking.length > 0 ? "major" : "patch",
    evidence: { requests: Math.max(0, ...drifts.map(({ samples }) => samples.candidate)), evalCases: 0 },
    breaking,
    changes: [],
    parts: partsOf(drifts),
    contentChecks: scores.length > 0 ? scores.map(sentenceOf) : undefined,
    intendedShifts: [],
    actions: advice.length > 0 ? advice : [NO_ACTION],
    reasons: drifts.map(sentenceOf),
    publicCategories: [],
  };
}
