import {
  capitalized,
  formatChange,
  formatCount,
  formatNumber,
  formatValue,
  listed,
  type Unit,
} from "../text/format.ts";
import { clampedTo, findMetric } from "./metrics.ts";
import type { Verdict } from "./verdict.ts";

// A release's guardrails as the dashboard and the CLI show them. Each has one bound and one limit.

/** The worst first. */
const FINDINGS = {
  harm: "Significantly worse",
  changed: "Changed",
  open: "Not enough data",
  watched: "Watched",
  within: "Within limit",
  unchecked: "Not checked",
};

export type GuardrailFinding = keyof typeof FINDINGS;

/** The other findings have no colour. */
export const TONE_OF_FINDING: Partial<Record<GuardrailFinding, "bad" | "warn" | "good">> = {
  harm: "bad",
  changed: "warn",
  within: "good",
};

export interface GuardrailRow {
  source: Verdict;
  label: string;
  unit: Unit;
  stable?: string;
  candidate?: string;
  change?: string;
  /** The one that the finding rests on: the best plausible value for harm, and else the worst. */
  bound?: string;
  /** Absent where it is a percentage, and the arms have not been compared yet. */
  limit?: string;
  finding: GuardrailFinding;
  verdict: string;
}

export function guardrailRows(verdicts: Verdict[]): GuardrailRow[] {
  const order = Object.keys(FINDINGS);
  return verdicts
    .map(rowOf)
    .sort(
      (a, b) => order.indexOf(a.finding) - order.indexOf(b.finding) || usedOf(b.source) - usedOf(a.source),
    );
}

function rowOf(source: Verdict): GuardrailRow {
  const { id, metric, category, kind, worse, estimate, low, high, tolerance, stable, candidate } = source;
  const { label = metric, unit = "number" } = findMetric(metric) ?? {};
  const isRelative = kind === "relative";
  const value = (amount?: number): string | undefined =>
    amount === undefined ? undefined : formatValue(amount, unit);
  const figure = (amount: number): string =>
    isRelative ? formatChange(amount, unit).replace(/ point(s?)$/, " pt$1") : formatValue(amount, unit);

  const finding = findingOf(source);
  const isLower = (finding === "harm" || finding === "changed") === (worse === "higher");
  const bound = isLower ? low : high;
  const limit = isRelative
    ? figure(worse === "higher" ? tolerance : -tolerance)
    : `${worse === "higher" ? "max" : "min"} ${figure(tolerance)}`;
  const slice = category ? ` in ${category}` : id.includes(":subject ") ? " for one subject" : "";
  return {
    source,
    label: capitalized(label) + slice,
    unit,
    stable: value(stable.value),
    candidate: value(candidate.value),
    change: isRelative && estimate !== undefined ? figure(estimate) : undefined,
    bound:
      bound === undefined || finding === "unchecked"
        ? undefined
        : `at ${isLower ? "least" : "most"} ${figure(clampedTo(unit, bound))}`,
    limit: isRelative && tolerance === 0 && estimate === undefined ? undefined : limit,
    finding,
    verdict: FINDINGS[finding] + (finding === "open" ? ` (n=${formatNumber(candidate.count)})` : ""),
  };
}

function findingOf({ metric, verdict, waived, watched, low, tolerance }: Verdict): GuardrailFinding {
  if (verdict !== "unknown") return verdict;
  // What pairs show holds a release for review, and is not harm by itself.
  if (findMetric(metric)?.ofPairs && low !== undefined && low > tolerance) return "changed";
  return watched ? "watched" : waived ? "unchecked" : "open";
}

/** How much of its room the estimate has used. */
function usedOf({ kind, worse, estimate, tolerance }: Verdict): number {
  if (estimate === undefined) return -Number.MAX_SAFE_INTEGER;
  const sign = worse === "higher" ? 1 : -1;
  const room = Math.abs(tolerance) || Number.EPSILON;
  return kind === "relative" ? (sign * estimate) / room : 1 + (sign * (estimate - tolerance)) / room;
}

/** The table in one sentence. */
export function summaryOf(rows: GuardrailRow[]): string {
  const having = (finding: GuardrailFinding): GuardrailRow[] => rows.filter((row) => row.finding === finding);
  const names = (finding: GuardrailFinding): string =>
    listed(having(finding).map(({ label }) => label.toLowerCase()));
  if (names("harm")) return `Significantly worse in ${names("harm")}.`;
  const [within, open] = [having("within").length, having("open").length];
  return [
    names("changed") && "Its answers differ from stable's.",
    within > 0 && `Within the limit on ${formatCount(within, "guardrail")}.`,
    open > 0 && `Not enough data on ${formatCount(open, "guardrail")}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
