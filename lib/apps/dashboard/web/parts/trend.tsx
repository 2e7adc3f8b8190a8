import type { VNode } from "preact";
import { capitalized } from "../../../../core/text/format.ts";
import type { Traffic } from "../../../../core/traffic/report.ts";
import { type Trend, valuesOf } from "../../../../core/traffic/trends.ts";
import { Badge, type Tone } from "./badge.tsx";

const TONE_OF_HEALTH: Record<Traffic["health"], Tone> = {
  healthy: "good",
  degraded: "warn",
  failing: "bad",
  idle: "idle",
};

export function HealthBadge({ health }: Pick<Traffic, "health">): VNode {
  return <Badge tone={TONE_OF_HEALTH[health]}>{capitalized(health)}</Badge>;
}

const HEIGHT = 20;

/** A bar for each step, from 0 to the highest value. A measured 0 has a sliver, and no data has none. */
export function TrendPlot({
  trend,
  traffic,
  bars,
  tone = "busy",
}: {
  trend: Trend;
  traffic: Traffic;
  bars?: number;
  tone?: Tone;
}): VNode {
  const values = valuesOf(trend, traffic, bars);
  const most = Math.max(...values.map((value) => value ?? 0));
  return (
    <svg
      class={`trend ${tone}`}
      viewBox={`0 0 ${values.length} ${HEIGHT}`}
      preserveAspectRatio="none"
      role="img"
      aria-label={`${trend.label} over time, up to ${trend.format(most)}`}
    >
      {values.map((value, index) => {
        const height = Math.max(0.6, ((value ?? 0) / (most || 1)) * HEIGHT);
        return (
          value !== undefined && (
            <rect key={index} x={index + 0.1} y={HEIGHT - height} width={0.8} height={height}>
              <title>{trend.format(value)}</title>
            </rect>
          )
        );
      })}
    </svg>
  );
}
