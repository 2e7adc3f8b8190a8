import { attributeFailure } from "../../core/bundle/blame.ts";
import { budgetWithin, type Counter, limitsOfTrial, memoryCounter } from "../../core/comparison/budget.ts";
import { runPair } from "../../core/comparison/pair.ts";
import { requestContextOf } from "../../core/comparison/response.ts";
import { comparerOf } from "../../core/quality/comparer.ts";
import { cohortOf } from "../../core/routing/cohort.ts";
import type { Attempt } from "./attempt.ts";
import type { RoutedRequest } from "./routed-request.ts";
import type { Call, ModelAnswer, RunOptions, RunResult, Send } from "./types.ts";

type Settled<Answer> = { answer: Answer } | { error: unknown };

/** Runs whole calls, as the gateway would: stable stands in for a failed candidate, and shadow calls follow. */
export class Runs {
  readonly #shadowCalls = new Set<Promise<void>>();
  /** What this process has used of each release's limits. */
  readonly #counters = new Map<string, Counter>();
  readonly #random: () => number;

  constructor(random: () => number) {
    this.#random = random;
  }

  async run<Answer extends ModelAnswer>(
    routed: RoutedRequest,
    send: Send<Answer>,
    { shadow, metrics }: RunOptions<Answer>,
  ): Promise<RunResult<Answer>> {
    async function settle(attempt: Attempt, purpose: Call["purpose"]): Promise<Settled<Answer>> {
      try {
        const answer = await send(routed.callOf(attempt, purpose));
        return { answer: attempt.answered(answer, { metrics: metrics?.(answer) }) };
      } catch (error) {
        attempt.failed(error);
        return { error };
      }
    }

    const first = routed.begin();
    let settled = await settle(first, "live");
    const standIn = routed.standInFor(first);
    const served = standIn ?? first;
    if (standIn) {
      settled = await settle(served, "live");
      first.outcome = attributeFailure(first.outcome, !served.outcome.failure);
    }
    routed.count(served.from);
    routed.observe(first, standIn);
    if (shadow && routed.drawn.record?.as === "pair" && first.outcome.failure?.kind !== "caller") {
      const call = this.#shadow(routed, first, (attempt) => settle(attempt, "shadow"))
        // Nothing that goes wrong in shadow may reach the caller's process.
        .catch(() => {})
        .then(() => void this.#shadowCalls.delete(call));
      this.#shadowCalls.add(call);
    }

    if ("error" in settled) throw settled.error;
    return { answer: settled.answer, requestId: routed.requestId, version: served.from.bundle.version };
  }

  async shadowCallsSettled(): Promise<void> {
    await Promise.all(this.#shadowCalls);
  }

  async #shadow(
    routed: RoutedRequest,
    first: Attempt,
    send: (attempt: Attempt) => Promise<unknown>,
  ): Promise<void> {
    const { trial, stable, candidate } = routed.serving;
    if (!trial || !candidate) return;
    const { releaseId, comparison: plan, appliesStableChecks = false } = trial;
    const counter = this.#counters.get(releaseId) ?? memoryCounter();
    this.#counters.set(releaseId, counter);

    const ran = await runPair({
      context: requestContextOf(routed.drawn),
      stable: { outcome: first.outcome, measures: routed.measure(first) },
      budget: budgetWithin(limitsOfTrial(trial), counter, first.outcome.costUsd),
      async ask(arm) {
        const attempt = routed.attemptOn(arm === "stable" ? stable : candidate);
        await send(attempt);
        return { outcome: attempt.outcome, measure: (outcome) => routed.measure(attempt, outcome) };
      },
      isUnfit: (outcome) => cohortOf({ trial }, outcome) === "unfit",
      content: plan && {
        plan,
        random: this.#random,
        source: { input: routed.input, bundles: [stable.bundle, candidate.bundle], salt: releaseId },
        compare: await comparerOf(stable.bundle, candidate.bundle, appliesStableChecks),
      },
    });
    if (typeof ran !== "string") routed.report({ ...ran.observation, facts: ran.facts }, stable, trial);
  }
}
