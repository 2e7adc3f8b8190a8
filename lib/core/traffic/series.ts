import type { Measures } from "../analysis/evidence.ts";
import { HOUR_MS, MINUTE_MS } from "../util/time.ts";

// An endpoint's recent traffic, summed from sampled responses. Each stands for 1 / sampleRate requests.

export const SPANS = {
  hour: { stepMs: MINUTE_MS, steps: 60 },
  day: { stepMs: HOUR_MS, steps: 24 },
};

export type Span = keyof typeof SPANS;

/** One sampled response, or a later score of one. */
export interface Sample {
  atMs: number;
  version: string;
  sampleRate: number;
  measures: Measures;
  isScore?: boolean;
  /** The candidate failed or stalled, and stable answered the caller in its place. */
  isRescued?: boolean;
}

const SUMS = [
  "samples",
  "requests",
  "errors",
  "rescued",
  "fallbacks",
  "timed",
  "latencyMs",
  "priced",
  "costUsd",
  "scores",
  "score",
] as const;

/** All but `samples` and the scores are weighted. A sum of 0 is left out. */
export type Sums = Partial<Record<(typeof SUMS)[number], number>>;

export interface Step {
  atMs: number;
  version: string;
  sums: Sums;
}

export interface Series extends Record<Span, Step[]> {
  /** When a caller last got an answer, and how many sampled calls have failed since. */
  answeredAtMs?: number;
  failedSince: number;
}

export const NO_TRAFFIC: Series = { hour: [], day: [], failedSince: 0 };

/** Adds samples, and drops the steps that have left their span. */
export function withSamples(before: Series, samples: Sample[], nowMs: number): Series {
  let { answeredAtMs, failedSince } = before;
  for (const sample of samples.toSorted((a, b) => a.atMs - b.atMs)) {
    const error = errorOf(sample);
    if (error === undefined) continue;
    if (error && !sample.isRescued) failedSince++;
    else [answeredAtMs, failedSince] = [sample.atMs, 0];
  }

  function stepsOf(span: Span): Step[] {
    const { stepMs } = SPANS[span];
    const steps = new Map(before[span].map((step) => [`${step.atMs} ${step.version}`, step]));
    for (const sample of samples) {
      const { version } = sample;
      const atMs = Math.floor(sample.atMs / stepMs) * stepMs;
      const key = `${atMs} ${version}`;
      steps.set(key, { atMs, version, sums: summed([steps.get(key)?.sums ?? {}, sumsOf(sample)]) });
    }
    return [...steps.values()]
      .filter(({ atMs, sums }) => atMs >= startOf(span, nowMs) && (sums.samples || sums.scores))
      .sort((a, b) => a.atMs - b.atMs);
  }

  return { hour: stepsOf("hour"), day: stepsOf("day"), answeredAtMs, failedSince };
}

/** The start of the first step that is still in the span. */
export function startOf(span: Span, nowMs: number): number {
  const { stepMs, steps } = SPANS[span];
  return (Math.floor(nowMs / stepMs) - steps + 1) * stepMs;
}

export function summed(all: Sums[]): Sums {
  const total: Sums = {};
  for (const sums of all) {
    for (const name of SUMS) if (sums[name]) total[name] = (total[name] ?? 0) + sums[name];
  }
  return total;
}

/** Nothing for what is no request. A stalled candidate that stable overtook has no error measure. */
function errorOf({ measures, isScore, isRescued }: Sample): number | undefined {
  return isScore ? undefined : (measures.error ?? (isRescued ? 0 : undefined));
}

function sumsOf(sample: Sample): Sums {
  const { measures, sampleRate, isRescued } = sample;
  const error = errorOf(sample);
  const { fallback = 0, latencyMs, costUsd, "feedback.score": score } = measures;
  if (error === undefined) return score === undefined ? {} : { scores: 1, score };
  const weight = 1 / sampleRate;
  return {
    samples: 1,
    requests: weight,
    errors: weight * error,
    rescued: isRescued ? weight * error : 0,
    fallbacks: weight * fallback,
    ...(latencyMs !== undefined && { timed: weight, latencyMs: weight * latencyMs }),
    ...(costUsd !== undefined && { priced: weight, costUsd: weight * costUsd }),
  };
}
