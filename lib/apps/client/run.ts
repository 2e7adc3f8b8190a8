import { attributeFailure } from "../../core/bundle/blame.ts";
import type { MeasuredAnswer } from "../../core/quality/compare-pair.ts";
import { comparePair } from "../../core/quality/compare-pair.ts";
import type { Comparer } from "../../core/quality/comparer.ts";
import { comparerOf } from "../../core/quality/comparer.ts";
import type { Trial } from "../../core/routing/route.ts";
import type { Prepared } from "../../services/runner/prepared.ts";
import type { Attempt } from "./attempt.ts";
import type { RoutedRequest } from "./routed-request.ts";
import type { Call, ModelAnswer, RunOptions, RunResult, Send } from "./types.ts";

type Settled<Answer> = { answer: Answer } | { error: unknown };

/** Runs whole calls, as the gateway would: stable stands in for a failed candidate, and shadow calls follow. */
export class Runs {
  readonly #shadowCalls = new Set<Promise<void>>();
  readonly #shadowCostUsd = new Map<string, number>();
  readonly #random: () => number;
  #comparer?: { releaseId: string; compare: Promise<Comparer> };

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
    if (shadow) this.#shadow(routed, first, (attempt) => settle(attempt, "shadow"));

    if ("error" in settled) throw settled.error;
    return { answer: settled.answer, requestId: routed.requestId, version: served.from.bundle.version };
  }

  async shadowCallsSettled(): Promise<void> {
    await Promise.all(this.#shadowCalls);
  }

  #shadow(routed: RoutedRequest, stable: Attempt, settle: (attempt: Attempt) => Promise<unknown>): void {
    const { trial, candidate } = routed.serving;
    if (!trial || !candidate || routed.drawn.record?.as !== "pair") return;
    const spentUsd = (): number => this.#shadowCostUsd.get(trial.releaseId) ?? 0;
    if (stable.outcome.failure?.kind === "caller" || spentUsd() >= (trial.shadowMaxCostUsd ?? Infinity))
      return;

    const ask = async (bundle: Prepared): Promise<Attempt> => {
      const attempt = routed.attemptOn(bundle);
      await settle(attempt);
      this.#shadowCostUsd.set(trial.releaseId, spentUsd() + (attempt.outcome.costUsd ?? 0));
      return attempt;
    };
    const measured = ({ outcome, from }: Attempt): MeasuredAnswer => ({
      outcome,
      measures: from.measure(outcome),
    });

    const call = ask(candidate)
      .then(async (attempt) => {
        attempt.outcome = attributeFailure(attempt.outcome, !stable.outcome.failure);
        const plan = trial.comparison;
        const repeat = async (): Promise<MeasuredAnswer> => measured(await ask(stable.from));
        const comparing = plan && {
          plan,
          repeat,
          random: this.#random,
          compare: await this.#comparerFor(trial, stable.from, candidate),
        };
        routed.observePair(
          stable,
          attempt,
          comparing && (await comparePair(measured(stable), measured(attempt), comparing)),
        );
      })
      // Nothing that goes wrong in shadow may reach the caller's process.
      .catch(() => {})
      .then(() => void this.#shadowCalls.delete(call));
    this.#shadowCalls.add(call);
  }

  #comparerFor(
    { releaseId, appliesStableChecks = false }: Trial,
    stable: Prepared,
    candidate: Prepared,
  ): Promise<Comparer> {
    if (this.#comparer?.releaseId !== releaseId)
      this.#comparer = {
        releaseId,
        compare: comparerOf(stable.bundle, candidate.bundle, appliesStableChecks),
      };
    return this.#comparer.compare;
  }
}
