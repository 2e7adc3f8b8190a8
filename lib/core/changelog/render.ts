import { metricNamed } from "../analysis/metrics.ts";
import { describeShift } from "../analysis/shift.ts";
import { type Block, element, escapeXml, toHtml, toMarkdown } from "../text/document.ts";
import { capitalized, formatCount, listed } from "../text/format.ts";
import type { ChangelogEntry } from "./entry.ts";
import { changeBlocks, movedBlocks, section, unmovedBlocks } from "./report.ts";

/** The entries in the order given, as one page. */
export function changelogMarkdown(endpoint: string, entries: ChangelogEntry[]): string {
  const body = entries.flatMap((entry) => [{ heading: titleOf(entry), level: 2 }, ...entryBlocks(entry)]);
  const title = { heading: `Changelog of ${endpoint}`, level: 1 };
  return toMarkdown([title, ...(body.length > 0 ? body : [{ paragraph: "No release has ended yet." }])]);
}

export interface Feed {
  endpoint: string;
  environment: string;
  /** Where the feed is served. */
  url: string;
  /** The next page, if there is one (RFC 5005). */
  nextUrl?: string;
}

/** An Atom feed (RFC 4287) of the entries, newest first. */
export function changelogAtom(
  { endpoint, environment, url, nextUrl }: Feed,
  entries: ChangelogEntry[],
): string {
  const link = (rel: string, href: string): string => `<link rel="${rel}" href="${escapeXml(href)}"/>`;
  return [
    '<?xml version="1.0" encoding="utf-8"?>',
    '<feed xmlns="http://www.w3.org/2005/Atom">',
    element("id", `urn:haldane:changelog:${endpoint}:${environment}`),
    element("title", `Changelog of ${endpoint} in ${environment}`),
    element("updated", entries[0]?.at ?? "1970-01-01T00:00:00Z"),
    `<author>${element("name", "Haldane")}</author>`,
    link("self", url),
    ...(nextUrl ? [link("next", nextUrl)] : []),
    ...entries.flatMap((entry) => [
      "<entry>",
      element("id", `urn:haldane:entry:${entry.id}`),
      element("title", titleOf(entry)),
      element("updated", entry.at),
      `<category term="${entry.breaking.length > 0 ? "breaking" : "compatible"}"/>`,
      `<content type="html">${escapeXml(toHtml(entryBlocks(entry)))}</content>`,
      "</entry>",
    ]),
    "</feed>\n",
  ].join("\n");
}

export function titleOf({ kind, endpoint, version, outcome, at }: ChangelogEntry): string {
  const happened = kind === "rollback" ? "stable again" : (outcome?.replace("_", " ") ?? kind);
  return `${endpoint} ${version}: ${happened}, ${at.slice(0, 10)}`;
}

/** All of an entry but its title. */
export function entryBlocks(entry: ChangelogEntry): Block[] {
  const { description, changes, intendedShifts } = entry;
  const intended = intendedShifts.map(
    ({ metric, reason }) => `${capitalized(metricNamed(metric).label)}: ${reason}`,
  );
  return [
    ...(description ? [{ paragraph: description }] : []),
    { paragraph: basisOf(entry) },
    ...section("Breaking changes", entry.breaking),
    ...movedBlocks(entry.parts),
    ...section("What the answers say", entry.contentChecks ?? []),
    ...section(
      `Since ${entry.creep?.since}, the first release of this line`,
      (entry.creep?.moved ?? []).map((moved) => `${describeShift(moved)}.`),
    ),
    ...section("Intended shifts", intended),
    ...(changes.length > 0 ? [{ heading: "In the bundle", level: 3 }, ...changeBlocks(changes)] : []),

    ...reasonBlocks(entry),
    ...section("What callers need to do", entry.actions),
    ...(entry.evidence.requests + entry.evidence.evalCases > 0 ? unmovedBlocks(entry.parts) : []),
  ];
}

/** A drift that was seen in traffic has its figures in the parts already. */
function reasonBlocks({ kind, outcome, evidence, reasons }: ChangelogEntry): Block[] {
  if (kind === "drift") return evidence.requests > 0 ? [] : section("What was seen", reasons);
  return outcome === "promoted" ? [] : section("Why it was stopped", reasons);
}

function basisOf({ kind, baseline, version, environment, evidence, bump }: ChangelogEntry): string {
  const sources = listed([
    ...(evidence.requests > 0 ? [formatCount(evidence.requests, "request")] : []),
    ...(evidence.evalCases > 0 ? [formatCount(evidence.evalCases, "eval case")] : []),
  ]);
  if (kind === "drift") {
    const cause = evidence.requests > 0 ? " Either its provider or its callers' input has changed." : "";
    return `The bundle is the same, but on ${sources} in ${environment}, ${version} no longer behaves as it was measured to.${cause}`;
  }
  if (kind === "rollback")
    return `${baseline} was rolled back in ${environment}, and ${version} serves in its place.`;
  if (!baseline) return `The first release in ${environment}, with no earlier version to compare.`;
  const basis = sources ? `on ${sources}` : "by structure alone: its behaviour was not measured";
  return `Compared with ${baseline} in ${environment}, ${basis}. These changes need a ${bump} version.`;
}
