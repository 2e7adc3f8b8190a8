import { type Category, categoriesWithin, foldCategories } from "./categories.ts";
import type { Cells } from "./cell.ts";
import type { Contract } from "./contract.ts";
import type { Arm, Observation } from "./evidence.ts";
import type { Guardrail } from "./guardrail.ts";
import { type Layout, layoutOf, MAX_TALLY_BYTES } from "./layout.ts";
import { isCallersScore } from "./metrics.ts";
import type { CacheBills } from "./normalize.ts";
import { withEvenCaches } from "./normalize.ts";
import type { Extremes } from "./outliers.ts";
import { resetOnOutlier, withoutOutliers } from "./outliers.ts";
import { addToSlice, areSound, type Batch, batchOf } from "./slice.ts";
import { countStage, emptyStage, type StageCounts } from "./stage-counts.ts";
import { foldSubjects } from "./subjects.ts";
import { type Loads, weigh } from "./weights.ts";

/** The recent evidence starts afresh with each stage, and once each arm has this many requests in it. */
const RECENT_REQUESTS = 1000;

/** A small stage after shadow hands its recent evidence on, since it has too little to show anything alone. */
const LEAST_TO_RESTART = 100;

/** The running statistics of one release. Plain JSON, of bounded size. */
export interface Tally {
  /** Recorded requests of the candidate, over all stages. */
  requests: number;
  overall: Cells;
  /** Those that a guardrail names, then the largest. */
  categories: Category[];
  /** The guarded measures again, so that harm that begins late is not hidden by the good past. */
  recent: { restarts: number; requests: Record<Arm, number>; cells: Cells };
  stage: StageCounts;
  loads: { requests: Loads; scores: Loads };
  /** Recorded answers that the candidate gave to callers. */
  liveAnswers?: number;
  /** The pairs of the busiest subjects. */
  subjects?: Category[];
  cacheBills?: CacheBills;
  /** By score. */
  extremes?: Record<string, Extremes>;
}

/** The part of a policy that a tally depends on. */
export interface TallyPolicy {
  stages: { percent: number }[];
  guardrails: Guardrail[];
  goal?: { metric: string };
}

export function emptyTally(): Tally {
  return {
    requests: 0,
    overall: {},
    categories: [],
    recent: emptyRecent(0),
    stage: emptyStage(0),
    loads: { requests: [], scores: [] },
  };
}

/** The tally with one analysis's new observations added. It changes no argument. `contract` is stable's. */
export function fold(
  before: Tally,
  observations: Observation[],
  policy: TallyPolicy,
  contract?: Contract,
): Tally {
  if (observations.length === 0) return before;
  const given: Observation[] = [];
  const broken: Observation[] = [];
  for (const each of observations) if (policy.stages[each.stage]) (isSound(each) ? given : broken).push(each);

  const guardrails = policy.goal ? [...policy.guardrails, { metric: policy.goal.metric }] : policy.guardrails;
  const priced = withEvenCaches(given, before.cacheBills, policy.stages);
  const { tally, observations: sound } = withScoresLimited(before, priced.observations, guardrails);

  const loads = { requests: tally.loads.requests.slice(), scores: tally.loads.scores.slice() };
  const shareOf = (index: number): number => (policy.stages[index]?.percent || 50) / 100;
  const requests = sound.filter(({ kind }) => kind !== "score");
  const scores = sound.filter(({ kind }) => kind === "score");
  const batch = batchOf([
    ...weigh(requests, loads.requests, shareOf),
    ...weigh(scores, loads.scores, shareOf),
  ]);

  const layout = layoutOf(guardrails, contract);
  const stage = countStage(tally.stage, sound, broken);
  const added = { stable: countOf(requests, "stable"), candidate: countOf(requests, "candidate") };
  const live = requests.filter(
    (each) => each.kind === "response" && each.arm === "candidate" && each.measures.error === 0,
  );
  const isTooSmall =
    policy.stages[0]?.percent === 0 &&
    policy.stages[tally.stage.index]?.percent !== 0 &&
    tally.recent.requests.candidate < LEAST_TO_RESTART;
  const recent = foldRecent(
    stage.index > tally.stage.index && !isTooSmall,
    tally.recent,
    added,
    batch,
    layout,
  );
  const next = {
    requests: tally.requests + added.candidate,
    overall: addToSlice(tally.overall, batch, layout.overall(tally.overall, batch.seen)),
    categories: foldCategories(tally.categories, batch, layout),
    recent,
    stage,
    loads,
    liveAnswers: (tally.liveAnswers ?? 0) + live.length,
    subjects: foldSubjects(tally.subjects ?? [], batch, loads.requests, layout.sliced),
    cacheBills: priced.bills,
    extremes: tally.extremes,
  };
  return fitted(next, layout);
}

function withScoresLimited(
  before: Tally,
  given: Observation[],
  guardrails: Guardrail[],
): { tally: Tally; observations: Observation[] } {
  let [tally, observations] = [before, given];
  for (const measure of new Set(guardrails.map(({ metric }) => metric).filter(isCallersScore))) {
    const range = guardrails.find((each) => each.metric === measure && each.range)?.range;
    const { limiter, ...limited } = withoutOutliers(observations, measure, tally.extremes?.[measure], range);
    if (!limiter) continue;
    const clean = (cells: Cells): Cells => resetOnOutlier(cells, measure, limiter);
    observations = limited.observations;
    tally = {
      ...tally,
      overall: clean(tally.overall),
      categories: tally.categories.map((category) => ({ ...category, cells: clean(category.cells) })),
      recent: { ...tally.recent, cells: clean(tally.recent.cells) },
      extremes: { ...tally.extremes, [measure]: limiter.extremes },
    };
  }
  return { tally, observations };
}

function isSound(observation: Observation): boolean {
  if (!(observation.sampleRate >= 1e-9 && observation.sampleRate <= 1)) return false;
  return observation.kind === "pair"
    ? areSound(observation.stable) && areSound(observation.candidate)
    : areSound(observation.measures);
}

function countOf(requests: Observation[], arm: Arm): number {
  return requests.filter((each) => each.kind === "pair" || each.arm === arm).length;
}

function emptyRecent(restarts: number): Tally["recent"] {
  return { restarts, requests: { stable: 0, candidate: 0 }, cells: {} };
}

function foldRecent(
  isNewStage: boolean,
  before: Tally["recent"],
  added: Record<Arm, number>,
  batch: Batch,
  { guarded }: Layout,
): Tally["recent"] {
  const isFull = Math.min(before.requests.stable, before.requests.candidate) >= RECENT_REQUESTS;
  const { restarts, requests, cells } = isNewStage || isFull ? emptyRecent(before.restarts + 1) : before;
  return {
    restarts,
    requests: { stable: requests.stable + added.stable, candidate: requests.candidate + added.candidate },
    // Until the first restart, the recent evidence is all the evidence.
    cells: restarts === 0 ? {} : addToSlice(cells, batch, { full: guarded, brief: [] }),
  };
}

/** Gives up the smallest categories where the tally would be too large with them. */
function fitted(tally: Tally, layout: Layout): Tally {
  if (layout.worstBytes(tally.categories.map(({ name }) => name)) <= MAX_TALLY_BYTES) return tally;
  const room = MAX_TALLY_BYTES - Buffer.byteLength(JSON.stringify({ ...tally, categories: [] }));
  return { ...tally, categories: categoriesWithin(room, tally.categories, layout) };
}
