import { blamedBeside } from "../../core/bundle/blame.ts";
import type { Attempt } from "./attempt.ts";
import type { Passage } from "./routed-request.ts";
import type { Call, ModelAnswer, RunOptions, RunResult, Send } from "./types.ts";

type Settled<Answer> = { answer: Answer } | { error: unknown };

/** Runs whole calls, as the gateway would: stable stands in for a failed candidate, and shadow calls follow. */
export class Runs {
  readonly #shadowCalls = new Set<Promise<void>>();
  readonly #shadowCostUsd = new Map<string, number>();

  async run<Answer extends ModelAnswer>(
    passage: Passage,
    send: Send<Answer>,
    { shadow, metrics }: RunOptions<Answer>,
  ): Promise<RunResult<Answer>> {
    async function settle(attempt: Attempt, purpose: Call["purpose"]): Promise<Settled<Answer>> {
      try {
        const answer = await send(passage.callOf(attempt, purpose));
        return { answer: attempt.answered(answer, { metrics: metrics?.(answer) }) };
      } catch (error) {
        attempt.failed(error);
        return { error };
      }
    }

    const first = passage.begin();
    let settled = await settle(first, "live");
    const served = passage.standInFor(first) ?? first;
    if (served !== first) {
      settled = await settle(served, "live");
      first.outcome = blamedBeside(first.outcome, !served.outcome.failure);
    }
    passage.count(served.from);
    passage.observe(first);
    if (shadow) this.#shadow(passage, first, (attempt) => settle(attempt, "shadow"));

    if ("error" in settled) throw settled.error;
    return { answer: settled.answer, requestId: passage.requestId, version: served.from.bundle.version };
  }

  async shadowCallsSettled(): Promise<void> {
    await Promise.all(this.#shadowCalls);
  }

  #shadow(passage: Passage, stable: Attempt, settle: (attempt: Attempt) => Promise<unknown>): void {
    const { trial, candidate } = passage.serving;
    if (!trial || !candidate || passage.drawn.record?.as !== "pair") return;
    const spentUsd = (): number => this.#shadowCostUsd.get(trial.releaseId) ?? 0;
    if (stable.outcome.failure?.kind === "caller" || spentUsd() >= (trial.shadowMaxCostUsd ?? Infinity))
      return;

    const attempt = passage.attemptOn(candidate);
    const call = settle(attempt).then(() => {
      this.#shadowCalls.delete(call);
      this.#shadowCostUsd.set(trial.releaseId, spentUsd() + (attempt.outcome.costUsd ?? 0));
      attempt.outcome = blamedBeside(attempt.outcome, !stable.outcome.failure);
      passage.observePair(stable, attempt);
    });
    this.#shadowCalls.add(call);
  }
}
