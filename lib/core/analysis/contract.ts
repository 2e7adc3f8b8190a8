import * as z from "zod";
import type { Cells } from "./cell.ts";
import { findMetric, type Metric, metricNamed, unknownMetric } from "./metrics.ts";
import { type Margin, toleranceSchema } from "./tolerance.ts";

const MAX_TERMS = 24;

/** Two-sided tolerances on behaviour that callers code against, by metric. Leaving one takes a major version. */
export const contractSchema = z.record(z.string(), toleranceSchema).superRefine((contract, context) => {
  const terms = Object.entries(contract);
  if (terms.length > MAX_TERMS) context.addIssue(`has ${terms.length} terms, and the limit is ${MAX_TERMS}`);
  for (const [name, tolerance] of terms) {
    const message = faultOfTerm(name, tolerance);
    if (message) context.addIssue({ code: "custom", path: [name], message });
  }
});

function faultOfTerm(name: string, tolerance: Margin["tolerance"]): string | undefined {
  const metric = findMetric(name);
  if (!metric) return unknownMetric(name);
  if (!metric.part) return "is a score, not behaviour that callers code against. Guard it in the policy";
  const isTooWide = metric.unit === "rate" && typeof tolerance === "number" && tolerance > 1;
  return isTooWide ? "is a rate, so its tolerance lies between 0 and 1" : undefined;
}

export type Contract = z.infer<typeof contractSchema>;

/** What callers may rely on where a bundle says nothing else, each at its metric's own tolerance. */
const DEFAULT_TERMS = [
  "outputChars",
  "codeFenceRate",
  "jsonRate",
  "preambleRate",
  "headingRate",
  "listRate",
  "tableRate",
  "boldRate",
  "toolCallRate",
  "toolCallsPerResponse",
  "refusalRate",
];

export interface Term extends Margin {
  metric: Metric;
  /** Whether the bundle itself states it. */
  isPublished: boolean;
}

/** The default terms, changed and added to by those that a bundle publishes. */
export function termsOf(contract: Contract = {}): Term[] {
  return [...new Set([...DEFAULT_TERMS, ...Object.keys(contract)])].map((name) => {
    const metric = metricNamed(name);
    return {
      metric,
      tolerance: contract[name] ?? metric.tolerance,
      floor: metric.floor,
      isPublished: name in contract,
    };
  });
}

/** How an answer that should have been JSON goes wrong. */
const WRAPPING = /^(codeFence|preamble|heading|list|bold)Rate$/;

/** Whether a move on a default term is one that no caller has to code for: fewer refusals, or JSON that is valid more often. */
export function isFix({ metric, isPublished }: Term, cells: Cells): boolean {
  const moveOf = ({ measure }: Metric): number[] => {
    const { stable, candidate } = cells[measure] ?? {};
    return stable && candidate ? [stable.sum / stable.weight, candidate.sum / candidate.weight] : [];
  };
  const [before = 0, after = 0] = moveOf(metric);
  const [wasJson = 0, isJson = 0] = moveOf(metricNamed("jsonRate"));
  if (isPublished) return false;
  if (metric.name === "refusalRate") return after < before;
  const isMoreValid = wasJson >= 0.5 && isJson > wasJson;
  return isMoreValid && (metric.name === "jsonRate" || (WRAPPING.test(metric.name) && after < before));
}
