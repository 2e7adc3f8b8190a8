import { MAX_CATEGORIES } from "./categories.ts";
import { type Check, cellsOf, checksOf, idOf, isBeyond } from "./check.ts";
import { explained } from "./explain.ts";
import type { Figures } from "./figures.ts";
import { figuresOf } from "./figures.ts";
import type { Guardrail, IntendedShift } from "./guardrail.ts";
import { harmBoundary, inSeries, warningBoundary } from "./risk.ts";
import { MAX_SUBJECTS } from "./subjects.ts";
import type { Tally } from "./tally.ts";
import type { Verdict } from "./verdict.ts";
import { isSettled } from "./verdict.ts";
import { isCensored, isEnoughRuledOut, waiverOf } from "./waiver.ts";

/** Verdicts are stored on the release, so they must not grow with the categories that callers send. */
const MAX_CATEGORY_VERDICTS = 8;

export interface GuardrailPolicy {
  guardrails: Guardrail[];
  intendedShifts: IntendedShift[];
}

/** Where the release stands. */
export interface History {
  /** Those of the last analysis. */
  verdicts?: Verdict[];
  /** Those with which it left shadow. They stand until live traffic speaks against them. */
  shadowProof?: Verdict[];
  /** Little more evidence will come, so it is enough that twice a tolerance is ruled out. */
  isRelaxed?: boolean;
}

/** A verdict for each side of each guardrail, then one for each of the largest categories and subjects that give cause for worry. */
export function analyzeGuardrails(tally: Tally, policy: GuardrailPolicy, history: History = {}): Verdict[] {
  const checks = checksOf(policy.guardrails, policy.intendedShifts);
  const shares = checks.reduce((sum, check) => sum + riskSharesOf(check), 0);
  const verdicts = checks.map((check) => verdictOn(check, tally, shares / riskSharesOf(check), history));
  return [
    ...verdicts,
    ...categoryVerdicts(checks, tally, verdicts),
    ...subjectVerdicts(checks, tally, verdicts),
  ];
}

/** A failed call hurts a caller most, so errors get more of the risk of a false rollback, and show sooner. */
function riskSharesOf({ metric }: Check): number {
  return metric.name === "errorRate" ? 3 : 1;
}

function verdictOn(check: Check, tally: Tally, checks: number, history: History): Verdict {
  const { metric } = check;
  const own = (verdicts: Verdict[] = []): Verdict | undefined =>
    verdicts.find(({ id }) => id === idOf(check));
  const cells = cellsOf(tally, check);
  const figures = figuresOf(check, cells, harmBoundary("overall", checks), own(history.verdicts));
  if (isCensored(check, cells)) {
    return explained({ ...figures, verdict: "unknown" }, metric, {
      waiver: "stable times out before it reaches that percentile",
    });
  }
  if (figures.verdict === "harm") return explained(figures, metric);

  const verdict =
    figures.verdict === "within"
      ? explained(figures, metric)
      : openVerdict(check, figures, tally, own(history.shadowProof), history.isRelaxed);
  const recent = recentVerdictOn(check, tally, checks);
  return recent && (isSettled(verdict) || recent.verdict === "harm") ? recent : verdict;
}

/** Neither harm nor proof. That holds a release, unless there is a reason to go on and no warning. */
function openVerdict(
  check: Check,
  figures: Figures,
  tally: Tally,
  inShadow?: Verdict,
  isRelaxed = false,
): Verdict {
  const cells = cellsOf(tally, check);
  const waiver = waiverOf(check, cells, tally.recent.cells);
  if (waiver || isBeyond(check, cells, warningBoundary(1)))
    return explained(figures, check.metric, { waiver });
  if (inShadow?.verdict === "within") return { ...inShadow, sentence: `In shadow: ${inShadow.sentence}` };
  return explained(figures, check.metric, {
    isWatched: inShadow?.watched || isEnoughRuledOut(check, cells, isRelaxed),
  });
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

/** Harm to one large subject, such as a tenant. Only pairs can tell that from the subject's own habits. */
function subjectVerdicts(checks: Check[], { subjects = [] }: Tally, overall: Verdict[]): Verdict[] {
  const open = checks.filter(
    (check) =>
      check.perCategory && !overall.some(({ id, verdict }) => id === idOf(check) && verdict === "harm"),
  );
  const harm = harmBoundary("subjects", open.length * MAX_SUBJECTS);
  const verdicts = subjects.flatMap(({ name, cells }) =>
    open
      .filter((check) => isBeyond(check, cells, harm))
      .map((check) =>
        explained({ ...figuresOf(check, cells, harm), id: `${idOf(check)}:subject ${name}` }, check.metric, {
          subject: name,
        }),
      ),
  );
  return verdicts.slice(0, MAX_CATEGORY_VERDICTS);
}
