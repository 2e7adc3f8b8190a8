import { metricNamed } from "../analysis/metrics.ts";
import { formatInterval } from "../analysis/shift.ts";
import type { Block } from "../text/document.ts";
import { capitalized, formatAmount, formatCount, listed } from "../text/format.ts";
import { adviceOn, adviceOnDecisions } from "./advice.ts";
import type { RequiredBump } from "./bump.ts";
import type { Change } from "./change.ts";
import type { Finding } from "./finding.ts";
import { answerChangeLines } from "./recorded-decisions.ts";
import type { RecordingDiff } from "./recording-diff.ts";
import { changeBlocks, driverNote, labelOf, note, section, shownValue } from "./report.ts";

const HEAD = ["Metric", "Baseline", "Candidate", "Change", "Tolerance", "Verdict"];
const VERDICT_ORDER: Finding["verdict"][] = ["changed", "undetermined", "unchanged"];

export function recordingDiffBlocks(diff: RecordingDiff): Block[] {
  const { metrics } = diff;
  const unknown = metrics.filter(({ baseline, candidate }) => baseline === null && candidate === null);
  const absent = metrics.filter(({ baseline, candidate }) => baseline === 0 && candidate === 0);
  const shown = VERDICT_ORDER.flatMap((verdict) =>
    metrics.filter((each) => each.verdict === verdict && !unknown.includes(each) && !absent.includes(each)),
  );
  const notes = [
    ...metrics.flatMap(driverNote),
    ...note("In neither recording", absent.map(labelOf)),
    ...note("Not recorded", unknown.map(labelOf)),
  ];
  return [
    {
      paragraph: `${basisOf(diff)} ${conclusionOf(diff)}${diff.answerChange?.status === "changed" ? " The answers' decisions have changed." : ""}`,
    },
    { table: [HEAD, ...shown.map(rowOf)] },
    ...(notes.length > 0 ? [{ list: notes }] : []),
    ...section("What the answers say", diff.answerChange ? answerChangeLines(diff.answerChange) : []),
    ...section("What callers need to do", [
      ...adviceOnDecisions(diff.answerChange),
      ...adviceOn([], metrics),
    ]),
  ];
}

function rowOf(finding: Finding): string[] {
  const metric = metricNamed(finding.name);
  return [
    capitalized(metric.label),
    shownValue(finding, finding.baseline),
    shownValue(finding, finding.candidate),
    formatInterval(finding),
    `±${formatAmount(finding.tolerance, metric.unit)}`,
    finding.breaking ? "changed (breaking)" : finding.verdict,
  ];
}

function basisOf({ pairs, unpaired, compared }: RecordingDiff): string {
  const rows = (extra: number): string =>
    `${formatCount(unpaired.baseline + extra, "row")} of the baseline and ${formatCount(unpaired.candidate + extra, "row")} of the candidate`;
  if (compared === "rows") {
    return `${pairs > 0 ? "Few" : "No"} inputs match, so ${rows(pairs)} are compared as two samples of the same traffic.`;
  }
  const leftOut =
    unpaired.baseline + unpaired.candidate > 0 ? ` Left out, with no matching input: ${rows(0)}.` : "";
  return `Compared on ${formatCount(pairs, "pair")}.${leftOut}`;
}

function conclusionOf({ bump, metrics }: RecordingDiff): string {
  const breaking = listed(metrics.filter((each) => each.breaking).map(labelOf));
  return {
    major: `Bump: major, for ${breaking}.`,
    minor: "Bump: minor, for a tool that the baseline never called.",
    patch: "Bump: patch. Behaviour stays within the contract.",
    undetermined:
      "Bump: undetermined. No breaking change is significant, and ruling one out needs more rows.",
  }[bump];
}

export interface BundleDiff extends RequiredBump {
  /** Each as `name@version`. */
  baseline: string;
  candidate: string;
  changes: Change[];
}

export function bundleDiffBlocks({
  baseline,
  candidate,
  changes,
  bump,
  version,
  isClaimed,
}: BundleDiff): Block[] {
  if (changes.length === 0) return [{ paragraph: `${baseline} and ${candidate} have the same parts.` }];
  const claim = isClaimed ? `which ${candidate} claims` : `which ${candidate} does not claim: use ${version}`;
  return [
    { paragraph: `From ${baseline} to ${candidate}:` },
    ...changeBlocks(changes),
    {
      paragraph: `Bump: ${bump} by structure, ${claim}. A shift in behaviour can still need a major version.`,
    },
  ];
}
