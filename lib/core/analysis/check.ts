import type { Boundary } from "./boundary.ts";
import type { Cells } from "./cell.ts";
import { compare, compareArms } from "./compare.ts";
import { type Estimate, estimateOf } from "./estimate.ts";
import type { Guardrail, IntendedShift } from "./guardrail.ts";
import { afterShifts, onMeasures } from "./guardrail.ts";
import { type Direction, type Metric, metricNamed } from "./metrics.ts";
import type { Tally } from "./tally.ts";
import { allowanceOf, type Margin } from "./tolerance.ts";

/** One side of one guardrail. */
export type Check = {
  metric: Metric;
  category?: string;
  perCategory?: boolean;
  worse: Direction;
  ruleOut?: Guardrail["ruleOut"];
} & ({ kind: "relative"; margin: Margin } | { kind: "envelope"; limit: number });

/** A check held against a slice of the evidence. Its amounts are signed so that higher is worse. */
export interface Reading {
  estimate: number;
  limit: number;
  /** The most favourable plausible value. Past the limit, it shows harm. */
  best(boundary: Boundary): number;
  /** The least favourable one. Short of the limit, it is proof. */
  worst(boundary: Boundary): number;
}

export function checksOf(guardrails: Guardrail[], intendedShifts: IntendedShift[]): Check[] {
  return onMeasures(guardrails).flatMap((guardrail) => [
    ...relativeChecks(afterShifts(guardrail, intendedShifts)),
    ...limitChecks(guardrail),
  ]);
}

function relativeChecks(guardrail: Guardrail): Check[] {
  const { category, perCategory, tolerance, floor, ruleOut } = guardrail;
  if (tolerance === undefined) return [];
  const metric = metricNamed(guardrail.metric);
  const direction = guardrail.worse ?? metric.worse ?? "either";
  const sides: Direction[] = direction === "either" ? ["higher", "lower"] : [direction];
  const margin = { tolerance, floor };
  return sides.map((worse) => ({ metric, category, perCategory, worse, ruleOut, kind: "relative", margin }));
}

function limitChecks({ metric: name, category, perCategory, ruleOut, min, max }: Guardrail): Check[] {
  const metric = metricNamed(name);
  const checkOf = (worse: Direction, limit?: number): Check[] =>
    limit === undefined ? [] : [{ metric, category, perCategory, worse, ruleOut, kind: "envelope", limit }];
  return [...checkOf("lower", min), ...checkOf("higher", max)];
}

export function idOf({ metric, category, kind, worse }: Check): string {
  const side = kind === "relative" ? worse : { higher: "max", lower: "min" }[worse];
  return `${metric.name}:${side}${category ? `:${category}` : ""}`;
}

export function cellsOf(tally: Tally, { category }: Check): Cells {
  return category ? (tally.categories.find(({ name }) => name === category)?.cells ?? {}) : tally.overall;
}

export function signOf({ worse }: Pick<Check, "worse">): -1 | 1 {
  return worse === "higher" ? 1 : -1;
}

/** Undefined while an arm that the check needs has no evidence. */
export function read(check: Check, cells: Cells): Reading | undefined {
  const { metric } = check;
  const cell = cells[metric.measure];
  const sign = signOf(check);
  const opposite = sign > 0 ? -1 : 1;

  if (check.kind === "envelope") {
    const candidate = estimateOf(metric, cell, "candidate");
    return (
      candidate && {
        estimate: sign * candidate.value,
        limit: sign * check.limit,
        best: (boundary) => sign * candidate.bound(opposite, boundary(candidate.size)),
        worst: (boundary) => sign * candidate.bound(sign, boundary(candidate.size)),
      }
    );
  }
  const comparison = compareArms(metric, cell) ?? compareNewSchema(metric, cells);
  if (!comparison) return undefined;
  const { amount, fraction } = allowanceOf(check.margin, comparison.stable.value);
  return {
    estimate: sign * comparison.difference,
    limit: amount,
    best: (boundary) => sign * comparison.bound(opposite, boundary, sign * fraction),
    worst: (boundary) => sign * comparison.bound(sign, boundary, sign * fraction),
  };
}

/** A stable bundle that answers without a schema never fails one. A candidate that brings one is held to that. */
function compareNewSchema(metric: Metric, cells: Cells): ReturnType<typeof compareArms> {
  const size = cells.json?.stable.count;
  if (metric.measure !== "schemaFailure" || !size || cells.schemaFailure?.stable.count) return undefined;
  const candidate = estimateOf(metric, cells.schemaFailure, "candidate");
  const value = Number(metric.complement === true);
  const flawless: Estimate = { value, size, bound: () => value };
  return candidate && compare(flawless, candidate);
}

/** Whether the evidence puts the check beyond its limit, as strictly as `boundary` asks. */
export function isBeyond(check: Check, cells: Cells, boundary: Boundary): boolean {
  const reading = read(check, cells);
  return reading !== undefined && reading.estimate > reading.limit && reading.best(boundary) > reading.limit;
}
