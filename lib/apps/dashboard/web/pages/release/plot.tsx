import type { VNode } from "preact";
import type { Verdict } from "../../../../../core/analysis/verdict.ts";
import type { AnalysisRecord } from "../../../../../core/release/analysis-record.ts";
import type { Unit } from "../../../../../core/text/format.ts";
import { formatChange, formatValue } from "../../../../../core/text/format.ts";
import { DAY_MS } from "../../../../../core/util/time.ts";
import { clockTime, dayAndTime } from "../../parts/time.tsx";

const [WIDTH, HEIGHT] = [340, 150];
const [RIGHT, TOP, BOTTOM] = [WIDTH - 6, 6, HEIGHT - 22];
/** Room for the labels of the axis. An amount of money can have many decimals. */
const leftOf = (unit: Unit): number => (unit === "usd" ? 78 : 58);

type Point = AnalysisRecord["verdicts"][number] & { atMs: number; stage: number; estimate: number };

export function pointsOf({ id }: Verdict, analyses: AnalysisRecord[]): Point[] {
  return analyses.flatMap(({ at, stage, verdicts }) => {
    const point = verdicts.find((each) => each.id === id);
    return point?.estimate === undefined
      ? []
      : { ...point, estimate: point.estimate, atMs: Date.parse(at), stage };
  });
}

/** Early intervals are vast. The range is set by the tolerance and the latest analysis, and cuts off the rest. */
function rangeOf({
  kind,
  tolerance,
  estimate = tolerance,
  low = estimate,
  high = estimate,
}: Verdict): [number, number] {
  const anchor = kind === "relative" ? 0 : estimate;
  const marks = [anchor, tolerance, estimate];
  const [least, most] = [Math.min(...marks), Math.max(...marks)];
  const span = most - least || high - low || Math.abs(tolerance) || 1;
  const room = (beyond: number): number => Math.min(2 * span, Math.max(0.45 * span, 1.4 * beyond));
  return [least - room(least - low), most + room(high - most)];
}

/** One guardrail over time: the estimate, its interval, and the side of the tolerance that is harm. */
export function Plot({ verdict, points, unit }: { verdict: Verdict; points: Point[]; unit: Unit }): VNode {
  const left = leftOf(unit);
  const [least, most] = rangeOf(verdict);
  const [fromMs = 0, untilMs = 0] = [points[0]?.atMs, points.at(-1)?.atMs];
  const x = (atMs: number): number =>
    untilMs > fromMs ? left + ((atMs - fromMs) / (untilMs - fromMs)) * (RIGHT - left) : RIGHT;
  const y = (value: number): number =>
    BOTTOM - ((Math.min(most, Math.max(least, value)) - least) / (most - least)) * (BOTTOM - TOP);
  // A lone analysis is drawn across the whole width.
  const line = (heightOf: (point: Point) => number): string[] =>
    points.flatMap((point) =>
      [...(untilMs > fromMs ? [] : [left]), x(point.atMs)].map(
        (at) => `${at.toFixed(1)},${y(heightOf(point)).toFixed(1)}`,
      ),
    );
  const between = (upper: string[], lower: string[]): string => [...upper, ...lower.toReversed()].join(" ");

  const limit = line(({ tolerance }) => tolerance);
  const isRelative = verdict.kind === "relative";
  const label = (value: number): string =>
    (isRelative ? formatChange(value, unit).replace(/ points?/, " pt") : formatValue(value, unit)).replace(
      / (characters|tokens)/,
      "",
    );
  const marks = [verdict.tolerance, ...(isRelative ? [0] : []), verdict.estimate ?? verdict.tolerance];
  const ticks = marks.filter((mark, index) =>
    marks.slice(0, index).every((earlier) => Math.abs(y(earlier) - y(mark)) >= 12),
  );
  const time = untilMs - fromMs > DAY_MS ? dayAndTime : clockTime;

  return (
    <svg
      class="plot"
      viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
      role="img"
      aria-label={`The interval over ${points.length} analyses. ${verdict.sentence}`}
    >
      <polygon
        class="harm-zone"
        points={between(
          limit,
          line(() => (verdict.worse === "higher" ? most : least)),
        )}
      />
      {points
        .filter(({ stage }, index) => index > 0 && stage !== points[index - 1]?.stage)
        .map(({ atMs }) => (
          <line key={atMs} class="grid" x1={x(atMs)} x2={x(atMs)} y1={TOP} y2={BOTTOM} />
        ))}
      <polygon
        class="interval"
        points={between(
          line(({ high = most }) => high),
          line(({ low = least }) => low),
        )}
      />
      {isRelative && <line class="zero" x1={left} x2={RIGHT} y1={y(0)} y2={y(0)} />}
      <polyline class="tolerance" points={limit.join(" ")} />
      <polyline class="estimate" points={line(({ estimate }) => estimate).join(" ")} />
      <circle class="latest" cx={RIGHT} cy={y(points.at(-1)?.estimate ?? 0)} r={3} />
      {ticks.map((tick) => (
        <text key={tick} x={left - 6} y={y(tick) + 3.5} text-anchor="end">
          {isRelative && tick === 0 ? "0" : label(tick)}
        </text>
      ))}
      <text x={left} y={HEIGHT - 6}>
        {time.format(fromMs)}
      </text>
      <text x={RIGHT} y={HEIGHT - 6} text-anchor="end">
        {time.format(untilMs)}
      </text>
    </svg>
  );
}

export function Legend(): VNode {
  const key = (mark: VNode, text: string): VNode => (
    <span class="row tight">
      <svg class="plot key" viewBox="0 0 22 12" aria-hidden="true">
        {mark}
      </svg>
      {text}
    </span>
  );
  return (
    <div class="row legend quiet">
      {key(<polyline class="estimate" points="0,6 22,6" />, "Estimate")}
      {key(<rect class="interval" width="22" height="12" />, "Interval")}
      {key(<polyline class="tolerance" points="0,6 22,6" />, "Limit")}
      {key(<line class="grid" x1="11" x2="11" y2="12" />, "New stage")}
    </div>
  );
}
