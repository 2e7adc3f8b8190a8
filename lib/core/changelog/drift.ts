import type { Boundary } from "../analysis/boundary.ts";
import type { Cells } from "../analysis/cell.ts";
import { compare } from "../analysis/compare.ts";
import { type Contract, termsOf } from "../analysis/contract.ts";
import { type Estimate, estimateOf } from "../analysis/estimate.ts";
import type { Observation } from "../analysis/evidence.ts";
import { metricNamed } from "../analysis/metrics.ts";
import { driftBoundary, inSeries } from "../analysis/risk.ts";
import { boundsOf } from "../analysis/shift.ts";
import { addToSlice, areSound, BUILT_IN_MEASURES, batchOf } from "../analysis/slice.ts";
import { downweightBusySubjects, type Loads } from "../analysis/weights.ts";
import { type BehaviorBaseline, measureBaseline } from "./behavior-baseline.ts";
import type { Finding } from "./finding.ts";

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
}

export function startWatch(envelope?: BehaviorBaseline): Watch {
  return { envelope, windows: WINDOW_REQUESTS.map(() => emptyWindow(1)), drifted: [] };
}

interface Watched {
  watch: Watch;
  /** The metrics newly shown to be outside the behaviour baseline. */
  drifts: Finding[];
}

/** Adds sampled responses of the stable version. */
export function watchDrift(before: Watch, observations: Observation[], contract?: Contract): Watched {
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
    ? heldAgainst(watch.envelope, watch, contract)
    : { watch: learning(watch, contract), drifts: [] };
}

function learning(watch: Watch, contract?: Contract): Watch {
  const full = watch.windows.find(isFull);
  return full ? startWatch(measureBaseline(full.cells, "stable", contract)) : watch;
}

function heldAgainst(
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
      findingOf(measured, cells, contract, driftBoundary(checks * inSeries(round))),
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

function findingOf(
  { name, value, low, high, samples }: BehaviorBaseline["metrics"][number],
  cells: Cells,
  contract: Contract | undefined,
  boundary: Boundary,
): Finding {
  const metric = metricNamed(name);
  const term = termsOf(contract).find((each) => each.metric.name === name);
  const now = estimateOf(metric, cells[metric.measure], "stable");
  // The behaviour baseline's bounds were fixed when it was measured, so only the window's own size sets the boundary.
  const then: Estimate = {
    value,
    size: Number.POSITIVE_INFINITY,
    bound: (side) => (side > 0 ? high : low) ?? side * Number.POSITIVE_INFINITY,
  };
  const bounds = boundsOf(now && compare(then, now), term ?? metric, boundary);
  return {
    name,
    baseline: value,
    candidate: now?.value ?? null,
    ...bounds,
    samples: { baseline: samples, candidate: cells[metric.measure]?.stable.count ?? 0 },
    breaking: bounds.verdict === "changed" && term !== undefined,
    drivers: [],
    source: "traffic",
  };
}
