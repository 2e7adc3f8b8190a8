import * as z from "zod";

const TOLERANCE_HINT =
  'must be a number in the metric\'s own unit, such as 0.01, or a percentage of stable, such as "20%"';

export const percentageSchema = z.string().regex(/^\d{1,6}(\.\d+)? ?%$/, TOLERANCE_HINT);

export const toleranceSchema = z.union([z.number().nonnegative(), percentageSchema], {
  error: TOLERANCE_HINT,
});

/** How far a metric may lie from stable's. */
export interface Margin {
  /** In the metric's own unit, or a percentage of stable's value. */
  tolerance: number | string;
  /** The least that a percentage allows, in the metric's own unit. */
  floor?: number;
}

export interface Allowance {
  amount: number;
  /** The fraction of stable's value that `amount` is, or 0 if it is a fixed one. */
  fraction: number;
}

export function fractionOf(percentage: string): number {
  return Number.parseFloat(percentage) / 100;
}

export function allowanceOf({ tolerance, floor = 0 }: Margin, stableValue = 0): Allowance {
  if (typeof tolerance === "number") return { amount: tolerance, fraction: 0 };
  const fraction = fractionOf(tolerance);
  const amount = fraction * Math.abs(stableValue);
  return amount > floor ? { amount, fraction } : { amount: floor, fraction: 0 };
}
