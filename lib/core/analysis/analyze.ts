import type { Boundary } from "./boundary.ts";
import { MAX_CATEGORIES } from "./categories.ts";
import type { Cells } from "./cell.ts";
import { type Check, cellsOf, checksOf, idOf, read } from "./check.ts";
import { explained } from "./explain.ts";
import { figuresOf } from "./figures.ts";
import type { Guardrail, IntendedShift } from "./guardrail.ts";
import { harmBoundary, inSeries, warningBoundary } from "./risk.ts";
import type { Tally } from "./tally.ts";
import type { Verdict } from "./verdict.ts";
import { waiverOf } from "./waiver.ts";

/** Verdicts are stored on the release, so they must not grow with the categories that callers send. */
const MAX_CATEGORY_VERDICTS = 8;

export interface GuardrailPolicy {
  guardrails: Guardrail[];
  intendedShifts: IntendedShift[];
}

/**
 * A verdict for each side of each guardrail, then one for each of the largest categories that give cause
 * for worry. `previous` are the verdicts of the last analysis.
 */
export function analyzeGuardrails(
  tally: Tally,
  policy: GuardrailPolicy,
  previous: Verdict[] = [],
): Verdict[] {
  const checks = checksOf(policy.guardrails, policy.intendedShifts);
  const verdicts = checks.map((check) => {
    const id = idOf(check);
    return verdictOn(
      check,
      tally,
      checks.length,
      previous.find((verdict) => verdict.id === id),
    );
  });
  return [...verdicts, ...categoryVerdicts(checks, tally, verdicts)];
}

function verdictOn(check: Check, tally: Tally, checks: number, previous?: Verdict): Verdict {
  const cells = cellsOf(tally, check);
  const figures = figuresOf(check, cells, harmBoundary("overall", checks), previous);
  if (figures.verdict === "harm") return explained(figures, check.metric);
  const waiver = figures.verdict === "unknown" ? waiverOf(check, cells, tally.recent.cells) : undefined;
  const recent = recentVerdictOn(check, tally, checks);
  const wouldPass = figures.verdict === "within" || waiver !== undefined;
  return recent && (wouldPass || recent.verdict === "harm")
    ? recent
    : explained(figures, check.metric, { waiver });
}

/** What the latest requests show, if it is harm or doubt. */
function recentVerdictOn(check: Check, { recent }: Tally, checks: number): Verdict | undefined {
  if (check.category || !isBeyond(check, recent.cells, warningBoundary(1))) return undefined;
  const harm = harmBoundary("recent", checks * inSeries(recent.restarts));
  return explained(figuresOf(check, recent.cells, harm), check.metric, { isRecent: true });
}

/** Harm or doubt in single categories, where the whole does not show harm already. */
function categoryVerdicts(checks: Check[], { categories }: Tally, overall: Verdict[]): Verdict[] {
  const perCategory = checks.filter((check) => check.perCategory);
  const harm = harmBoundary("categories", perCategory.length * MAX_CATEGORIES);
  const warning = warningBoundary(perCategory.length * categories.length);
  const verdictOf = (check: Check): Verdict | undefined => overall.find(({ id }) => id === idOf(check));
  const open = perCategory.filter((check) => verdictOf(check)?.verdict !== "harm");

  const verdicts = categories.flatMap(({ name, cells }) =>
    open
      .filter((check) => isBeyond(check, cells, warning))
      .map((check) => ({ ...check, category: name }))
      // A guardrail on the category itself takes the place of the general one.
      .filter((check) => verdictOf(check) === undefined)
      .map((check) => explained(figuresOf(check, cells, harm), check.metric)),
  );
  const rankOf = ({ verdict }: Verdict): number => (verdict === "harm" ? 0 : 1);
  return verdicts.sort((a, b) => rankOf(a) - rankOf(b)).slice(0, MAX_CATEGORY_VERDICTS);
}

function isBeyond(check: Check, cells: Cells, boundary: Boundary): boolean {
  const reading = read(check, cells);
  return reading !== undefined && reading.estimate > reading.limit && reading.best(boundary) > reading.limit;
}
