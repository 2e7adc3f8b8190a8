import { isSameLine, modelKey } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { Case, Suite } from "../bundle/suite-schema.ts";
import { DEFAULT_FLOOR, gradersOf, rateOf, SMOKE_TAG, suiteOf } from "../graders/suite.ts";
import type { Model } from "../protocol/model.ts";
import { formatCount, listed } from "../text/format.ts";
import { HaldaneError } from "../util/errors.ts";
import { suggest } from "../util/suggest.ts";
import { sortedJson } from "../util/values.ts";
import { judgeModelOf } from "./calls.ts";
import type { ChangedCases } from "./plan.ts";
import type { SuiteReport } from "./report.ts";
import type { CaseResult } from "./results.ts";
import { scoreSuite } from "./verdict.ts";

// What a release has to pass beside the candidate's own suite, so that it cannot make its own gate easier.

const SMOKE_CASES = 3;
const IDS_NAMED = 10;

/** What the candidate's suite has lost of stable's, in sentences. Nothing across major lines. */
export function findWeakenedChecks(
  stable: Bundle,
  candidate: Bundle,
  declared: ChangedCases[] = [],
): string[] {
  const { removed, eased, bars } = differencesOf(stable, candidate);
  const listing = (ids: string[]): string =>
    `${ids.slice(0, IDS_NAMED).join(", ")}${ids.length > IDS_NAMED ? ", …" : ""}`;
  const sentence = (fate: string, ids: string[]): string[] =>
    ids.length > 0
      ? [`${fate} ${formatCount(ids.length, "case")} of ${stable.version}: ${listing(ids)}.`]
      : [];
  return [
    ...sentence("Removed", removed),
    ...sentence("Eased or changed", eased),
    ...(bars.length > 0 ? [`Eased since ${stable.version}: ${listed(bars)}.`] : []),
    ...declared.map(({ cases, reason }) => `Declared as changed (${listing(cases)}): ${reason}`),
  ];
}

/** Stable's suite with its floors, for the candidate to meet too. Nothing where its own suite already asks as much. */
export function stableSuiteOf(
  stable: Bundle,
  candidate: Bundle,
  declared: ChangedCases[] = [],
): Suite | undefined {
  const suite = suiteOf(stable);
  const { removed, eased, bars } = differencesOf(stable, candidate);
  const excused = new Set(declared.flatMap(({ cases }) => cases));
  if (!suite || excused.has("*") || !isSameLine(stable, candidate)) return undefined;

  // Easy cases that are added would water a tolerance down.
  const isDiluted =
    rateOf(suite.tolerance ?? 0) > 0 && (candidate.eval?.cases.length ?? 0) > suite.cases.length;
  const cases = suite.cases.filter(({ id }) => !excused.has(id));
  const isLost = [...removed, ...eased].some((id) => !excused.has(id));
  if (cases.length === 0 || !(isLost || isDiluted || bars.length > 0)) return undefined;
  return { ...suite, cases };
}

/** A few inputs with no graders: a fallback has only to answer. */
export function smokeSuiteOf(bundle: Bundle): Suite | undefined {
  const all = bundle.eval?.cases ?? [];
  const tagged = all.filter(({ tags }) => tags?.includes(SMOKE_TAG));
  const cases = (tagged.length > 0 ? tagged : all)
    .slice(0, SMOKE_CASES)
    .map(({ id, variables, messages }) => ({ id, variables, messages }));
  return cases.length > 0 ? { cases, floor: 0 } : undefined;
}

/** The bundle as it answers once its model has failed over to this one. */
export function onFallback(bundle: Bundle, model: Model): Bundle {
  return { ...bundle, model, fallbacks: undefined };
}

/** A fallback that is down for a moment is reported. One that cannot take the bundle's requests fails the gate. */
export function smokeReportOf(suite: Suite, results: CaseResult[]): SuiteReport {
  const report = scoreSuite(suite, results);
  const isRefused = ({ candidate: { measures, errors } }: CaseResult): boolean =>
    errors > 0 &&
    (measures.error === undefined ||
      ["rejected", "auth", "malformed"].some((kind) => measures[`error.${kind}`]));
  const isBroken = report.verdict !== "running" && results.every(isRefused);
  const [fault] = results.find(({ candidate }) => candidate.errors > 0)?.candidate.faults ?? [];
  const answered = results.length - report.overall.candidate.errors;
  const reasons = [
    `It answered ${answered} of ${formatCount(results.length, "case")}.${fault ? ` ${fault}` : ""}`,
  ];
  return { ...report, verdict: isBroken ? "failed" : report.verdict, reasons };
}

/** Throws for an id that excuses nothing, which is most likely misspelt. */
export function checkDeclaredCases(stable: Bundle, declared: ChangedCases[] = []): void {
  const known = stable.eval?.cases.map(({ id }) => id) ?? [];
  const unknown = declared.flatMap(({ cases }) => cases).find((id) => id !== "*" && !known.includes(id));
  if (unknown === undefined) return;
  const message = `changedCases names "${unknown}", which is no case of ${stable.version}.${suggest(unknown, known.slice(0, 100))}`;
  throw new HaldaneError("invalid", "invalid_policy", message);
}

function differencesOf(stable: Bundle, candidate: Bundle): Record<"removed" | "eased" | "bars", string[]> {
  const [before, after = { cases: [] }] = [suiteOf(stable), suiteOf(candidate)];
  if (!before || !isSameLine(stable, candidate)) return { removed: [], eased: [], bars: [] };
  const byId = new Map(after.cases.map((each) => [each.id, each]));
  const inputOf = ({ description, tags, difficulty, expect, ...rest }: Case): string => sortedJson(rest);
  const isEased = (old: Case): boolean => {
    const now = byId.get(old.id);
    if (!now) return false;
    const graders = new Set(gradersOf(now, after).map(sortedJson));
    return (
      inputOf(old) !== inputOf(now) ||
      gradersOf(old, before).some((grader) => !graders.has(sortedJson(grader)))
    );
  };
  return {
    removed: before.cases.filter(({ id }) => !byId.has(id)).map(({ id }) => id),
    eased: before.cases.filter(isEased).map(({ id }) => id),
    bars: after.cases.length > 0 ? easedBars(stable, before, candidate, after) : [],
  };
}

function easedBars(stable: Bundle, before: Suite, candidate: Bundle, after: Suite): string[] {
  const slices = [
    undefined,
    ...new Set([...Object.keys(before.categories ?? {}), ...Object.keys(after.categories ?? {})]),
  ];
  const barOf = (suite: Suite, category?: string): { floor: number; tolerance: number } => {
    const own =
      category === undefined ? { floor: suite.floor ?? DEFAULT_FLOOR } : suite.categories?.[category];
    return {
      floor: rateOf(own?.floor ?? 0),
      tolerance: rateOf(suite.categories?.[category ?? ""]?.tolerance ?? suite.tolerance ?? 0),
    };
  };
  const hasRubric = before.cases.some((each) => gradersOf(each, before).some(({ rubric }) => rubric));
  return [
    ...slices.flatMap((category) => {
      const [old, now] = [barOf(before, category), barOf(after, category)];
      const of = category === undefined ? "" : ` of ${category}`;
      return [
        ...(now.floor < old.floor ? [`the floor${of}`] : []),
        ...(now.tolerance > old.tolerance ? [`the tolerance${of}`] : []),
      ];
    }),
    ...((after.repeats ?? 1) < (before.repeats ?? 1) ? ["the repeats"] : []),
    ...(hasRubric && modelKey(judgeModelOf(stable)) !== modelKey(judgeModelOf(candidate))
      ? ["the judge, which is another model"]
      : []),
  ];
}
