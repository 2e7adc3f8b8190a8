import { formatNumber, formatValue } from "../text/format.ts";
import { SECOND_MS } from "../util/time.ts";
import type { Traffic, TrafficFigures } from "./report.ts";
import { SPANS } from "./series.ts";

/** One figure of traffic, as the dashboard and the CLI show it. */
export interface Trend {
  label: string;
  read(figures: TrafficFigures): number | undefined;
  format(value: number): string;
  /** For a mean: what it is over. Without it, the versions' values add up. */
  weightOf?(figures: TrafficFigures): number;
}

export const TRENDS = {
  requests: { label: "Requests", read: ({ requests }) => requests, format: formatNumber },
  errors: {
    label: "Errors",
    read: ({ requests, errors }) => (requests > 0 ? errors / requests : undefined),
    format: (rate) => formatValue(rate, "rate"),
    weightOf: ({ requests }) => requests,
  },
  latency: {
    label: "Mean latency",
    read: ({ latencyMs }) => latencyMs,
    format: (ms) => formatValue(ms, "ms"),
    weightOf: ({ requests }) => requests,
  },
  spend: { label: "Spend", read: ({ costUsd }) => costUsd, format: (usd) => formatValue(usd, "usd") },
  feedback: {
    label: "Feedback",
    read: ({ feedback }) => feedback,
    format: (score) => formatNumber(score, 2),
    weightOf: ({ feedbackCount }) => feedbackCount,
  },
} satisfies Record<string, Trend>;

export function trendText({ read, format }: Trend, figures: TrafficFigures): string | undefined {
  const value = read(figures);
  return value === undefined ? undefined : format(value);
}

/** A value for each step of the span, or for each run of steps, over all versions. It is absent where nothing was measured. */
export function valuesOf(
  trend: Trend,
  { from, stepSeconds, points }: Traffic,
  most = 60,
): (number | undefined)[] {
  const stepMs = stepSeconds * SECOND_MS;
  const steps = Object.values(SPANS).find((span) => span.stepMs === stepMs)?.steps ?? 0;
  const together = Math.ceil(steps / most);
  return Array.from({ length: Math.ceil(steps / together) }, (_, index) => {
    const own = points.filter(
      (point) =>
        Math.floor((Date.parse(point.at) - Date.parse(from)) / stepMs / together) === index &&
        trend.read(point) !== undefined,
    );
    const sum = (of: (point: TrafficFigures) => number): number =>
      own.reduce((total, point) => total + of(point), 0);
    const total = sum((point) => (trend.read(point) ?? 0) * (trend.weightOf?.(point) ?? 1));
    return own.length === 0 ? undefined : total / (trend.weightOf ? sum(trend.weightOf) || 1 : 1);
  });
}
