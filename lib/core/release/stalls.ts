// When a live call counts as stalled. No error shows that in time: either stable answers in the candidate's place, or the
// call goes on until it times out.
import { valueIn } from "../analysis/estimate.ts";
import type { Arm, Observation } from "../analysis/evidence.ts";
import { metricNamed } from "../analysis/metrics.ts";
import { isStallNotice } from "../analysis/stall-notice.ts";
import type { Tally } from "../analysis/tally.ts";
import { fractionOf } from "../analysis/tolerance.ts";
import { SECOND_MS } from "../util/time.ts";
import type { Policy } from "./policy.ts";
import type { Release } from "./release.ts";

const P95 = metricNamed("latencyP95Ms");
const LEAST_LATENCIES = 20;
const LEAST_STALL_MS = 5 * SECOND_MS;

const SUBJECTS_KEPT = 200;

export type StallCounts = Record<Arm, { calls: number; stalled: number }>;

export interface Stalls {
  /** Of the last analysis's interval. */
  latest: StallCounts;
  /** Of the release. Only a subject's first stall counts against the candidate: its requests may just be hard. */
  total: StallCounts;
  subjects: string[];
}

/** The slower arm's p95 latency. Until the candidate's is known, stable's stands in, unless it may be far slower. */
export function slowCallMsOf(policy: Policy, tally?: Tally, stablesBefore?: number): number | undefined {
  const [stable = stablesBefore, candidate] = (["stable", "candidate"] as const).map((arm) => {
    const sample = tally?.overall[P95.measure]?.[arm];
    return sample && sample.count >= LEAST_LATENCIES ? valueIn(P95, sample) : undefined;
  });
  if (candidate !== undefined) return Math.round(Math.max(candidate, stable ?? 0));
  const { tolerance } =
    policy.guardrails.find(({ metric, category }) => metric === P95.name && !category) ?? {};
  const isShiftIntended = policy.intendedShifts.some(({ metric }) => metricNamed(metric).unit === "ms");
  const isHeldClose = typeof tolerance === "string" && fractionOf(tolerance) <= 1 && !isShiftIntended;
  return isHeldClose && stable !== undefined ? Math.round(stable) : undefined;
}

/** The silence after which a call has stalled. By its making, no more than one healthy call in twenty does. */
export function stallAfterMsOf({ policy, slowCallMs }: Release): number | undefined {
  return policy.hedge && slowCallMs !== undefined ? Math.max(LEAST_STALL_MS, 2 * slowCallMs) : undefined;
}

export function withStalls(before: Stalls | undefined, observations: Observation[]): Stalls {
  const latest = noCounts();
  const total = structuredClone(before?.total) ?? noCounts();
  const subjects = new Set(before?.subjects);
  const latestSubjects = new Set<string>();
  for (const observation of observations) {
    if (observation.kind === "pair") continue;
    const { kind, arm, subject } = observation;
    if (kind === "response") for (const counts of [latest, total]) counts[arm].calls++;
    if (!isStallNotice(observation)) continue;
    const isFirstAmong = (known: Set<string>): boolean => arm === "stable" || !subject || !known.has(subject);
    if (observation.measures.confirmed || isFirstAmong(latestSubjects)) latest[arm].stalled++;
    if (isFirstAmong(subjects)) total[arm].stalled++;
    if (arm === "candidate" && subject) for (const known of [subjects, latestSubjects]) known.add(subject);
  }
  return { latest, total, subjects: [...subjects].slice(-SUBJECTS_KEPT) };
}

function noCounts(): StallCounts {
  return { stable: { calls: 0, stalled: 0 }, candidate: { calls: 0, stalled: 0 } };
}
