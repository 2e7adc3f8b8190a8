import { findMetric, type Metric } from "../../../../core/analysis/metrics.ts";
import { capitalized } from "../../../../core/text/format.ts";

/** How to show a metric. Stored data may name one that this version does not know. */
export function lookOfMetric(name: string): Pick<Metric, "label" | "unit"> {
  const { label = name, unit = "number" } = findMetric(name) ?? {};
  return { label: capitalized(label), unit };
}
