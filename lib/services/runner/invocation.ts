import { modelKey } from "../../core/bundle/identity.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";
import type { Guards } from "../../core/guards/guards.ts";
import type { Completion } from "../../core/protocol/chat.ts";
import { outcomeOf } from "../../core/protocol/completion-outcome.ts";
import type { Model } from "../../core/protocol/model.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";

/** One input on its way through one bundle: all that happens before and after the call to a model. */
export class Invocation {
  /** As the input guards leave it. */
  readonly input: RunInput;
  readonly inputHits: string[];
  /** Set if an input guard keeps the request from the model. */
  readonly blocked?: { by: string; refusal: string };
  readonly #published: PublishedBundle;
  readonly #guards: Guards;

  constructor(published: PublishedBundle, guards: Guards, given: RunInput) {
    const { value, hits, blockedBy, refusal = "" } = guards.checkInput(given);
    this.input = value;
    this.inputHits = hits;
    this.blocked = blockedBy ? { by: blockedBy, refusal } : undefined;
    this.#published = published;
    this.#guards = guards;
  }

  /** A model's answer as the output guards leave it, and what it comes to. Part of an answer is not guarded. */
  finish(answer: Completion, model: Model, isWhole = true): { completion: Completion; outcome: Outcome } {
    const { value: completion, hits } = isWhole
      ? this.#guards.checkOutput(answer)
      : { value: answer, hits: [] };
    const outcome = outcomeOf(completion, model.price ?? this.#published.prices[modelKey(model)]);
    outcome.guardHits = [...this.inputHits, ...hits];
    return { completion, outcome };
  }
}
