// How the gate calls models: with patience, and within a budget.

import { modelKey } from "../bundle/identity.ts";
import type { Bundle, PublishedBundle } from "../bundle/schema.ts";
import { budgetWithin, callWithin } from "../comparison/budget.ts";
import { withResidency } from "../graders/exhibit.ts";
import type { Ask } from "../graders/grade.ts";
import { DEFAULT_MAX_COST_USD } from "../graders/suite.ts";
import type { Model } from "../protocol/model.ts";
import type { FailureKind, Outcome } from "../protocol/outcome.ts";
import { type Clock, SECOND_MS } from "../util/time.ts";

const TRIES = 3;
const BACKOFF_MS = 250;
/** For a 429 that names no time. */
const RATE_LIMIT_WAIT_MS = 5 * SECOND_MS;
const PASSING: FailureKind[] = ["network", "rate_limit", "server", "stream_cut"];

/** The provider asked for a longer wait than is worth sitting out. What is finished stands. */
export class Postponed extends Error {
  readonly untilMs: number;

  constructor(untilMs: number) {
    super("The provider asked to wait.");
    this.untilMs = untilMs;
  }
}

export class OverBudget extends Error {
  constructor(maxCostUsd: number) {
    super(
      `The eval stopped unfinished at its spending cap of $${maxCostUsd}. Raise eval.maxCostUsd, or run fewer cases.`,
    );
  }
}

export interface CallPolicy {
  clock: Clock;
  sleep(durationMs: number): Promise<unknown>;
  longestWaitMs: number;
  maxCostUsd?: number;
  /** Adds to what the run has cost, and gives the new total. */
  spend(costUsd: number): number | Promise<number>;
  /** What the run had cost before. */
  spentUsd?: number;
}

/**
 * Gives a wrapper for the calls of one run. A `Retry-After` that one call meets holds them all back. A rate limit
 * says nothing of a bundle, so one that lasts postpones the run. Other passing faults are errors after three tries.
 */
export function withCallPolicy(policy: CallPolicy): (ask: Ask) => Ask {
  const { clock, sleep, longestWaitMs, maxCostUsd = DEFAULT_MAX_COST_USD } = policy;
  let spentUsd = policy.spentUsd ?? 0;
  let pausedUntilMs = 0;
  const budget = budgetWithin({ costUsd: maxCostUsd }, async ({ costUsd }) => {
    const totalUsd = costUsd ? await policy.spend(costUsd) : 0;
    spentUsd = Math.max(spentUsd, totalUsd);
    return { costUsd: spentUsd };
  });

  async function once(call: () => Promise<Outcome>): Promise<Outcome> {
    while (pausedUntilMs > clock()) {
      if (pausedUntilMs - clock() > longestWaitMs) throw new Postponed(pausedUntilMs);
      await sleep(pausedUntilMs - clock());
    }
    const answer = await callWithin(budget, "calls", async () => ({ outcome: await call() }));
    if (!answer) throw new OverBudget(maxCostUsd);
    return answer.outcome;
  }

  return (ask) => async (input) => {
    for (let tries = 1; ; tries++) {
      const outcome = await once(() => ask(input));
      const { failure } = outcome;
      if (!failure || !PASSING.includes(failure.kind)) return outcome;
      const isLimited = failure.kind === "rate_limit";
      const waitMs = failure.retryAfterMs ?? (isLimited ? RATE_LIMIT_WAIT_MS * tries : 0);
      pausedUntilMs = Math.max(pausedUntilMs, clock() + waitMs);
      if (tries < TRIES) await sleep(BACKOFF_MS * tries);
      else if (isLimited) throw new Postponed(pausedUntilMs);
      else return outcome;
    }
  };
}

/** The model that applies rubrics. The bundle's own stands in, without parameters that were set for another job. */
export function judgeModelOf({ eval: suite, model }: Bundle): Model {
  return withResidency(suite?.judge ?? { ...model, params: undefined }, model);
}

/** An application is sent the variables that its bundle has. */
const EXHIBIT = { prompt: { user: "{{answer}}" }, variables: { input: {}, answer: {}, reference: {} } };

/** The judge, or a custom grader's application, as a bundle of its own, which a runner can call. */
export function judgeOf({ bundle, digest, prices }: PublishedBundle, application?: Model): PublishedBundle {
  const model = application ?? judgeModelOf(bundle);
  const price = model.price ?? prices[modelKey(model)];
  return {
    bundle: {
      endpoint: bundle.endpoint,
      version: bundle.version,
      model: { ...model, price },
      ...(application && EXHIBIT),
    },
    digest,
    prices,
  };
}

/**
 * A bundle as the gate runs it: on its own model alone, and with retries left to `withCallPolicy`. A fallback would
 * answer for a model that is broken, and pass the gate in its name.
 */
export function underTest(published: PublishedBundle): PublishedBundle {
  const { bundle } = published;
  return {
    ...published,
    bundle: { ...bundle, model: { ...bundle.model, retries: 0 }, fallbacks: undefined },
  };
}
