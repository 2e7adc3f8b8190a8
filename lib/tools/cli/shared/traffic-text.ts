import type { Traffic } from "../../../core/traffic/report.ts";
import { TRENDS, type Trend, trendText, valuesOf } from "../../../core/traffic/trends.ts";
import type { CliContext, Tone } from "./context.ts";
import { table } from "./table.ts";

const TONE_OF_HEALTH: Record<Traffic["health"], Tone> = {
  healthy: "good",
  degraded: "warn",
  failing: "bad",
  idle: "dim",
};
const BARS = "▁▂▃▄▅▆▇█";
const PLOT_WIDTH = 20;

export function healthText(health: Traffic["health"], context: CliContext): string {
  return context.paint(TONE_OF_HEALTH[health], health);
}

/** A dot is a time with no data. */
export function sparkline(trend: Trend, traffic: Traffic): string {
  const values = valuesOf(trend, traffic, PLOT_WIDTH);
  const most = Math.max(...values.map((value) => value ?? 0)) || 1;
  const barOf = (value: number): string =>
    BARS.charAt(Math.round((Math.max(0, value) / most) * (BARS.length - 1)));
  return values.map((value) => (value === undefined ? "·" : barOf(value))).join("");
}

export function trafficText(traffic: Traffic, context: CliContext): string {
  const { health, reason, total, versions } = traffic;
  const headline = `Health: ${healthText(health, context)}. ${reason}`;
  if (versions.length === 0) return headline;
  const rows = Object.values<Trend>(TRENDS)
    .filter((trend) => trend.read(total) !== undefined)
    .map((trend) => [
      "",
      trend.label,
      sparkline(trend, traffic),
      ...versions.map((each) => trendText(trend, each)),
    ]);
  return `${headline}\n${table([["", "", "LAST HOUR, ESTIMATED", ...versions.map(({ version }) => version)], ...rows])}`;
}
