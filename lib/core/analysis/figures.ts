import type { Boundary } from "./boundary.ts";
import type { Cells } from "./cell.ts";
import { type Check, idOf, type Reading, read, signOf } from "./check.ts";
import { valueIn } from "./estimate.ts";
import type { Arm } from "./evidence.ts";
import { proofBoundary } from "./risk.ts";
import { allowanceOf } from "./tolerance.ts";
import type { Verdict } from "./verdict.ts";

/** A verdict before it is put into words. */
export type Figures = Omit<Verdict, "sentence" | "waived" | "watched">;

/** `previous` is the check's verdict at the last analysis. */
export function figuresOf(check: Check, cells: Cells, harmBoundary: Boundary, previous?: Verdict): Figures {
  const { metric, category, kind, worse } = check;
  const sign = signOf(check);
  const reading = read(check, cells);
  const best = reading?.best(harmBoundary) ?? Number.NEGATIVE_INFINITY;
  const worst = reading ? provedBound(reading, sign, previous) : Number.POSITIVE_INFINITY;
  const limit =
    kind === "envelope" ? sign * check.limit : (reading?.limit ?? allowanceOf(check.margin).amount);

  // Adding 0 turns -0 into 0.
  const unsigned = (amount = Number.NaN): number | undefined =>
    Number.isFinite(amount) ? sign * amount + 0 : undefined;
  const armOf = (arm: Arm): Verdict[Arm] => {
    const sample = cells[metric.measure]?.[arm];
    return { count: sample?.count ?? 0, value: valueIn(metric, sample) };
  };
  return {
    id: idOf(check),
    metric: metric.name,
    category,
    kind,
    worse,
    verdict: verdictOf(best, worst, limit),
    stable: armOf("stable"),
    candidate: armOf("candidate"),
    estimate: unsigned(reading?.estimate),
    low: unsigned(sign > 0 ? best : worst),
    high: unsigned(sign > 0 ? worst : best),
    tolerance: kind === "envelope" ? check.limit : limit,
  };
}

/** Written so that a NaN shows neither harm nor its absence. */
function verdictOf(best: number, worst: number, limit: number): Verdict["verdict"] {
  if (best > limit) return "harm";
  return worst <= limit ? "within" : "unknown";
}

/**
 * Bounds that hold at every analysis hold together, so a proof stays one as the interval wavers. It lapses only
 * if the estimate itself passes it, as it does when the candidate has changed since.
 */
function provedBound(reading: Reading, sign: number, previous?: Verdict): number {
  const now = reading.worst(proofBoundary);
  const proved = previous?.verdict === "within" ? (sign > 0 ? previous.high : previous.low) : undefined;
  if (proved === undefined || now <= reading.limit || reading.estimate > sign * proved) return now;
  return Math.min(now, sign * proved);
}
