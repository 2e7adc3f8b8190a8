import type { Cell, Cells } from "../analysis/cell.ts";
import { emptyCell } from "../analysis/cell.ts";
import type { Arm, Observation } from "../analysis/evidence.ts";
import { measuresOf } from "../analysis/evidence.ts";
import { metricNamed } from "../analysis/metrics.ts";
import type { Extremes } from "../analysis/outliers.ts";
import { resetOnOutlier, withoutOutliers } from "../analysis/outliers.ts";
import { driftBoundary, inSeries } from "../analysis/risk.ts";
import { addToSlice, areSound, batchOf } from "../analysis/slice.ts";
import type { BehaviorBaseline } from "./behavior-baseline.ts";
import { findingSince, measuredOf } from "./behavior-baseline.ts";
import type { Finding } from "./finding.ts";

// Watches a stable version's grades and feedback for a fall. They come far more seldom than responses, so each has its own windows.

/** A short window sees a large fall soon, and a long one sees a small fall at all. */
const WINDOW_SCORES = [100, 2000];

/** A baseline of fewer scores has bounds too wide to hold anything against. */
const LEAST_SCORES = 30;

const MAX_WATCHED = 24;
const WATCHED = /^(grade|feedback)\./;

type Measured = BehaviorBaseline["metrics"][number];

export interface ScoreWatch {
  /** Where nothing measured it earlier, it is absent until the first short window is full. */
  baseline?: Measured;
  windows: { round: number; cell: Cell }[];
  extremes?: Extremes;
  hasFallen?: boolean;
}

type ScoreWatches = Record<string, ScoreWatch>;

/** Grades are held against those that the version got in its release, and feedback against the version that it replaced. */
export function startScoreWatches(cells: Cells = {}, replaced: ScoreWatches = {}): ScoreWatches | undefined {
  const names = [...new Set([...Object.keys(cells), ...Object.keys(replaced)])].filter((name) =>
    WATCHED.test(name),
  );
  const watches = names.slice(0, MAX_WATCHED).flatMap((name) => {
    const sources = name.startsWith("grade.")
      ? [measured(name, cells[name], "candidate")]
      : [
          measured(name, cells[name], "stable"),
          measured(name, replaced[name]?.windows.at(-1)?.cell, "stable"),
          replaced[name]?.baseline,
        ];
    const [baseline] = sources.filter((each) => each !== undefined).sort((a, b) => b.samples - a.samples);
    return baseline ? [[name, { baseline, windows: freshWindows() }]] : [];
  });
  return watches.length > 0 ? Object.fromEntries(watches) : undefined;
}

/** A grader that could not tell leaves no score, so a judge's outage is no fall. */
export function watchScores(
  before: ScoreWatches | undefined,
  observations: Observation[],
): { scores?: ScoreWatches; falls: Finding[] } {
  const scored = observations.filter((each) => each.kind === "score" && areSound(each.measures));
  const names = new Set(
    scored.flatMap((each) => measuresOf(each).flatMap(Object.keys)).filter((name) => WATCHED.test(name)),
  );
  if (names.size === 0) return { scores: before, falls: [] };

  const scores = { ...before };
  const falls: Finding[] = [];
  for (const name of names) {
    if (!scores[name] && Object.keys(scores).length >= MAX_WATCHED) continue;
    const watch = extended(scores[name] ?? { windows: freshWindows() }, name, scored);
    const { baseline } = watch;
    const findings = !baseline
      ? []
      : watch.windows.map(({ cell, round }) =>
          findingSince(
            baseline,
            { [name]: cell },
            "stable",
            undefined,
            driftBoundary(WINDOW_SCORES.length * inSeries(round)),
          ),
        );
    const fall = findings.find(({ high, tolerance }) => high !== null && high < -tolerance);
    const isBack =
      findings.length > 0 && findings.every(({ low, tolerance }) => low !== null && low >= -2 * tolerance);
    if (fall && !watch.hasFallen) falls.push(fall);
    scores[name] = { ...watch, hasFallen: fall !== undefined || (watch.hasFallen && !isBack) };
  }
  return { scores, falls };
}

function extended(watch: ScoreWatch, name: string, scored: Observation[]): ScoreWatch {
  const { observations, limiter } = withoutOutliers(scored, name, watch.extremes);
  const batch = batchOf(observations.map((each) => ({ observation: { ...each, arm: "stable" }, weight: 1 })));
  const windows = watch.windows.map(({ round, cell }, index) => {
    const isOver =
      cell.stable.count >= (WINDOW_SCORES[index] ?? 0) ||
      (cell.stable.count > 0 && limiter && !resetOnOutlier({ cell }, "cell", limiter).cell);
    const cells = addToSlice(isOver ? {} : { [name]: cell }, batch, { full: [], brief: [name] });
    return { round: round + Number(isOver === true), cell: cells[name] ?? emptyCell() };
  });
  const first = windows[0]?.cell;
  const isLearned = !watch.baseline && first && first.stable.count >= (WINDOW_SCORES[0] ?? 0);
  const learned = isLearned && { baseline: measured(name, first, "stable"), windows: freshWindows() };
  return { ...watch, windows, extremes: limiter?.extremes, ...learned };
}

function measured(name: string, cell: Cell | undefined, arm: Arm): Measured | undefined {
  return cell && cell[arm].count >= LEAST_SCORES ? measuredOf(metricNamed(name), cell, arm) : undefined;
}

function freshWindows(): ScoreWatch["windows"] {
  return WINDOW_SCORES.map(() => ({ round: 1, cell: emptyCell() }));
}
