import type { Arm, Measures, Observation } from "./evidence.ts";
import { measuresOf, withMeasures } from "./evidence.ts";

// What would make two equal versions look different is taken out before their measures are added up.

const ANSWER_MEASURES =
  /^(outputChars|outputTokens|latencyMs|firstTokenMs|costUsd|codeFence|preamble|heading|list|table|bold|toolCalls?)(\.|$)/;

/** An arm's own discount is trusted once it rests on this many calls. */
const LEAST_CALLS = 20;

/** So many calls in one analysis keep a provider's prompt cache warm, whatever part of the traffic they are. */
const WARMING_CALLS = 10;

/** What calls cost, and what they would have cost with nothing read from the provider's prompt cache. */
interface Bill {
  calls: number;
  paidUsd: number;
  uncachedUsd: number;
}

export interface CacheBills {
  /** Of calls that gave both arms the same chance of a warm cache. */
  even: Record<Arm, Bill>;
  /** Of all of stable's calls. */
  stable: Bill;
}

export function isAnswerMetric(measure: string): boolean {
  return ANSWER_MEASURES.test(measure);
}

function isNonAnswer({ refusal, abstention }: Measures): boolean {
  return refusal === 1 || abstention === 1;
}

/** A refusal is short, quick and cheap. If that counted, a version that refuses less would look long, slow and dear. */
export function withoutFormOfNonAnswers(observation: Observation): Observation {
  return withMeasures(observation, (measures) =>
    isNonAnswer(measures)
      ? Object.fromEntries(Object.entries(measures).filter(([measure]) => !isAnswerMetric(measure)))
      : measures,
  );
}

/**
 * An arm with a small share has a cold prompt cache, which ends with its promotion. So where the shares are uneven, each
 * arm's calls are priced at the discount that it had while they were even, and at stable's until they have been.
 */
export function withEvenCaches(
  observations: Observation[],
  before: CacheBills | undefined,
  stages: { percent: number }[],
): { observations: Observation[]; bills?: CacheBills } {
  const isCached = (measures: Measures): boolean => measures.uncachedCostUsd !== undefined;
  if (!before && !observations.some((each) => measuresOf(each).some(isCached))) return { observations };

  const none = (): Bill => ({ calls: 0, paidUsd: 0, uncachedUsd: 0 });
  const bills = before
    ? structuredClone(before)
    : { even: { stable: none(), candidate: none() }, stable: none() };
  const hasShadow = stages[0]?.percent === 0;
  const isEven = ({ kind, sampleRate, stage }: Observation): boolean =>
    kind === "pair"
      ? sampleRate >= 0.5 || observations.length >= WARMING_CALLS
      : !hasShadow && Math.abs((stages[stage]?.percent ?? 0) - 50) <= 10;

  for (const observation of observations) {
    withMeasures(observation, (measures, arm) => {
      if (arm === "stable") charge(bills.stable, measures);
      if (isEven(observation)) charge(bills.even[arm], measures);
      return measures;
    });
  }
  const isKnown = Math.min(bills.even.stable.calls, bills.even.candidate.calls) >= LEAST_CALLS;
  const repriced = (measures: Measures, arm: Arm): Measures => {
    const { paidUsd, uncachedUsd } = isKnown ? bills.even[arm] : bills.stable;
    const { costUsd, uncachedCostUsd = costUsd } = measures;
    return uncachedCostUsd && uncachedUsd > 0
      ? { ...measures, costUsd: (uncachedCostUsd * paidUsd) / uncachedUsd }
      : measures;
  };
  return {
    observations: observations.map((each) => (isEven(each) ? each : withMeasures(each, repriced))),
    bills,
  };
}

function charge(bill: Bill, measures: Measures): void {
  const { costUsd, uncachedCostUsd } = measures;
  if (costUsd === undefined || isNonAnswer(measures)) return;
  bill.calls++;
  bill.paidUsd += costUsd;
  bill.uncachedUsd += uncachedCostUsd ?? costUsd;
}
