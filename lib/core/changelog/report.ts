// The blocks that a changelog entry and a diff have in common.

import { metricNamed, PARTS, type Part } from "../analysis/metrics.ts";
import { formatInterval } from "../analysis/shift.ts";
import type { Block } from "../text/document.ts";
import { capitalized, formatAmount, formatNumber, formatValue, grouped, listed } from "../text/format.ts";
import { groupBy } from "../util/values.ts";
import type { Change } from "./change.ts";
import type { ChangelogEntry } from "./entry.ts";
import type { Finding } from "./finding.ts";
import { UNMOVED_HEADING } from "./headings.ts";

const TITLE_OF_PART: Record<Part, string> = {
  outputShape: "Output shape",
  toolCalls: "Tool calls",
  refusals: "Refusals",
  latencyAndCost: "Latency and cost",
};

const FAILURE = /^(error|timeout|fallback)Rate/;

/** A heading and its list, or nothing if the list is empty. */
export function section(heading: string, list: string[]): Block[] {
  return list.length > 0 ? [{ heading, level: 3 }, { list }] : [];
}

export function changeBlocks(changes: Change[]): Block[] {
  const blocks: Block[] = [];
  for (const { part, bump, summary, detail } of changes) {
    const item = `${capitalized(part)}${bump === "patch" ? "" : ` (${bump})`}: ${summary}`;
    const last = blocks.at(-1);
    if (last && "list" in last) last.list.push(item);
    else blocks.push({ list: [item] });
    if (detail) blocks.push({ diff: detail });
  }
  return blocks;
}

/** A table for each part in which something moved. */
export function movedBlocks(parts: ChangelogEntry["parts"]): Block[] {
  const all = PARTS.flatMap((part) => parts[part].moved.map((finding) => ({ part, finding })));
  // The stored entry files failures with latency and cost.
  const byTitle = groupBy(all, ({ part, finding }) =>
    FAILURE.test(finding.name) ? "Errors" : TITLE_OF_PART[part],
  );
  return ["Errors", ...Object.values(TITLE_OF_PART)].flatMap((heading): Block[] => {
    const moved = byTitle.get(heading)?.map(({ finding }) => finding) ?? [];
    const notes = moved.flatMap(driverNote);
    if (moved.length === 0) return [];
    return [
      { heading, level: 3 },
      { table: [MOVED_HEAD, ...moved.map(movedRow)] },
      ...(notes.length > 0 ? [{ list: notes }] : []),
    ];
  });
}

export function unmovedBlocks(parts: ChangelogEntry["parts"]): Block[] {
  const unmoved = PARTS.flatMap((part) => parts[part].unmoved);
  const unknown = PARTS.flatMap((part) => parts[part].unknown);
  const isMeasured = ({ baseline, candidate }: Finding): boolean => baseline !== null && candidate !== null;
  const open = unknown.filter(isWhole).filter(isMeasured);
  const alike = open.filter((each) => shownValue(each, each.baseline) === shownValue(each, each.candidate));
  return section(UNMOVED_HEADING, [
    ...groupedNote("Within tolerance", unmoved.filter(isWhole), toleranceOf),
    ...groupedNote(
      "Not enough data",
      open.filter((each) => !alike.includes(each)),
      figuresOf,
    ),
    ...note("Alike so far, on too few answers to be sure", alike.map(labelOf)),
    ...note("Not measured in both versions", unknown.filter((each) => !isMeasured(each)).map(labelOf)),
  ]);
}

/** Not a breakdown by tool, language or kind. Those that did not move would only lengthen the page. */
function isWhole({ name }: Finding): boolean {
  return !name.includes(".");
}

const MOVED_HEAD = ["Moved", "Before", "After", "Change", "Sample"];

function movedRow(finding: Finding): string[] {
  const { baseline, candidate, samples, breaking, intended, source } = finding;
  const marks = [breaking && "breaking", intended && "intended"].filter(Boolean).join(", ");
  return [
    `${capitalized(labelOf(finding))}${marks && ` (${marks})`}`,
    shownValue(finding, baseline),
    shownValue(finding, candidate),
    formatInterval(finding),
    `${formatNumber(samples.baseline)} and ${formatNumber(samples.candidate)}${source === "eval" ? ", in the eval suite" : ""}`,
  ];
}

export function driverNote(finding: Finding): string[] {
  if (finding.inEveryCategory) return [`The change in ${labelOf(finding)} shows in every category.`];
  const drivers = finding.drivers.map(
    ({ category, baseline, candidate, areMeans }) =>
      `${category} (${areMeans ? "mean " : ""}${shownValue(finding, baseline)} → ${shownValue(finding, candidate)})`,
  );
  return note(`The change in ${labelOf(finding)} was driven by`, drivers);
}

export function note(lead: string, items: string[]): string[] {
  return items.length > 0 ? [`${lead}: ${listed(items)}.`] : [];
}

function groupedNote(lead: string, findings: Finding[], remarkOn: (finding: Finding) => string): string[] {
  const remarks = findings.map((finding): [string, string] => [labelOf(finding), `(${remarkOn(finding)})`]);
  return findings.length > 0 ? [`${lead}: ${grouped(remarks)}.`] : [];
}

function toleranceOf({ name, tolerance, source }: Finding): string {
  return `±${formatAmount(tolerance, metricNamed(name).unit)}${source === "eval" ? ", in the eval suite" : ""}`;
}

function figuresOf(finding: Finding): string {
  const { baseline, candidate } = finding;
  return `${shownValue(finding, baseline)} → ${shownValue(finding, candidate)}, change ${formatInterval(finding)}`;
}

export function labelOf({ name }: Finding): string {
  return metricNamed(name).label;
}

export function shownValue({ name }: Finding, value: number | null): string {
  return value === null ? "unknown" : formatValue(value, metricNamed(name).unit);
}
