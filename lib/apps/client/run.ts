import { blamedBeside } from "../../core/bundle/blame.ts";
import type { Attempt } from "./attempt.ts";
import type { RoutedRequest } from "./routed-request.ts";
import type { Call, ModelAnswer, RunOptions, RunResult, Send } from "./types.ts";

type Settled<Answer> = { answer: Answer } | { error: unknown };

/** Runs whole calls, as the gateway would: stable stands in for a failed candidate, and shadow calls follow. */
export class Runs {
  readonly #shadowCalls = new Set<Promise<void>>();
  readonly #shadowCostUsd = new Map<string, number>();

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
    const served = routed.standInFor(first) ?? first;
    if (served !== first) {
      settled = await settle(served, "live");
      first.outcome = blamedBeside(first.outcome, !served.outcome.failure);
    }
    routed.count(served.from);
    routed.observe(first);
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

    const attempt = routed.attemptOn(candidate);
    const call = settle(attempt).then(() => {
      this.#shadowCalls.delete(call);
      this.#shadowCostUsd.set(trial.releaseId, spentUsd() + (attempt.outcome.costUsd ?? 0));
      attempt.outcome = blamedBeside(attempt.outcome, !stable.outcome.failure);
      routed.observePair(stable, attempt);
    });
    this.#shadowCalls.add(call);
  }
}
