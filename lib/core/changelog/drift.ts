import type { Cells } from "../analysis/cell.ts";
import type { Contract } from "../analysis/contract.ts";
import type { Observation } from "../analysis/evidence.ts";
import { metricNamed } from "../analysis/metrics.ts";
import { driftBoundary, inSeries } from "../analysis/risk.ts";
import { addToSlice, areSound, BUILT_IN_MEASURES, batchOf } from "../analysis/slice.ts";
import { downweightBusySubjects, type Loads } from "../analysis/weights.ts";
import { type BehaviorBaseline, findingSince, measureBaseline } from "./behavior-baseline.ts";
import type { Finding } from "./finding.ts";
import type { ScoreWatch } from "./score-drift.ts";
import { watchScores } from "./score-drift.ts";

/** A short window sees a large change soon, and a long one sees a small change at all. */
const WINDOW_REQUESTS = [250, 5000];

/** These follow outages and what callers send, more than they follow the model. */
const UNWATCHED = /^(error|fallback|guardHit|inputTokens|costUsd|latencyP95Ms)/;

interface Window {
  /** Counts from 1. */
  round: number;
  requests: number;
  cells: Cells;
  loads: Loads;
}

/** The watch over one stable version. Plain JSON, of bounded size. */
export interface Watch {
  /** Where no release measured it, it is absent until the first short window is full. */
  envelope?: BehaviorBaseline;
  windows: Window[];
  /** The metrics reported as drifted, and not shown since to be back. */
  drifted: string[];
  /** Grades and feedback, by measure. */
  scores?: Record<string, ScoreWatch>;
}

export function startWatch(envelope?: BehaviorBaseline): Watch {
  return { envelope, windows: WINDOW_REQUESTS.map(() => emptyWindow(1)), drifted: [] };
}

interface Watched {
  watch: Watch;
  /** The metrics newly shown to be outside the behaviour baseline. */
  drifts: Finding[];
}

/** Adds sampled responses of the stable version, and their scores. */
export function watchDrift(before: Watch, observations: Observation[], contract?: Contract): Watched {
  const { watch, drifts } = watchResponses(
    { ...before, drifted: before.drifted.filter((name) => !before.scores?.[name]) },
    observations,
    contract,
  );
  const { scores, falls } = watchScores(before.scores, observations);
  const fallen = Object.keys(scores ?? {}).filter((name) => scores?.[name]?.hasFallen);
  return {
    watch: { ...watch, scores, drifted: [...watch.drifted, ...fallen] },
    drifts: [...drifts, ...falls],
  };
}

function watchResponses(before: Watch, observations: Observation[], contract?: Contract): Watched {
  const responses = observations.flatMap((each): Observation[] =>
    each.kind === "response" && each.sampleRate > 0 && areSound(each.measures)
      ? [{ ...each, arm: "stable" }]
      : [],
  );
  if (responses.length === 0) return { watch: before, drifts: [] };
  const names = [...Object.keys(contract ?? {}), ...(before.envelope?.metrics ?? []).map(({ name }) => name)];
  const measures = [...new Set([...BUILT_IN_MEASURES, ...names.map((name) => metricNamed(name).measure)])];
  const windows = before.windows.map((window, index) =>
    extended(isFull(window, index) ? emptyWindow(window.round + 1) : window, responses, measures),
  );
  const watch = { ...before, windows };
  return watch.envelope
    ? compareToBaseline(watch.envelope, watch, contract)
    : { watch: learning(watch, contract), drifts: [] };
}

function learning(watch: Watch, contract?: Contract): Watch {
  const full = watch.windows.find(isFull);
  return full ? startWatch(measureBaseline(full.cells, "stable", contract)) : watch;
}

function compareToBaseline(
  envelope: BehaviorBaseline,
  { windows, drifted: known }: Watch,
  contract?: Contract,
): Watched {
  const watched = envelope.metrics.filter(({ name }) => !UNWATCHED.test(name));
  const checks = 2 * watched.length * windows.length;
  const drifted: string[] = [];
  const drifts: Finding[] = [];
  for (const measured of watched) {
    const findings = windows.map(({ cells, round }) =>
      findingSince(measured, cells, "stable", contract, driftBoundary(checks * inSeries(round))),
    );
    const drift = findings.find(({ verdict }) => verdict === "changed");
    const isBack = findings.at(-1)?.verdict === "unchanged" && findings.every(looksUnchanged);
    const wasDrifted = known.includes(measured.name);
    if (drift && !wasDrifted) drifts.push(drift);
    if (drift || (wasDrifted && !isBack)) drifted.push(measured.name);
  }
  return { watch: { envelope, windows, drifted }, drifts };
}

function isFull({ requests }: Window, index: number): boolean {
  return requests >= (WINDOW_REQUESTS[index] ?? 0);
}

function emptyWindow(round: number): Window {
  return { round, requests: 0, cells: {}, loads: [] };
}

function extended(window: Window, responses: Observation[], measures: string[]): Window {
  const loads = window.loads.slice();
  const entries = downweightBusySubjects(responses, loads).map((entry) => ({ ...entry, group: undefined }));
  const cells = addToSlice(window.cells, batchOf(entries), { full: measures, brief: [] });
  return { round: window.round, requests: window.requests + responses.length, cells, loads };
}

function looksUnchanged({ baseline, candidate, tolerance }: Finding): boolean {
  return Math.abs((candidate ?? Number.NaN) - (baseline ?? 0)) <= tolerance;
}
