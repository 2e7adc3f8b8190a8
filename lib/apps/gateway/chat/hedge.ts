// In Lambda a call that hangs holds an instance, and a candidate that hangs would soon hold them all. So a call that
// stalls is reported at once, and in the candidate's arm stable is asked too. Whichever speaks first answers.
import type { Arm } from "../../../core/analysis/evidence.ts";
import type { Clock } from "../../../core/util/time.ts";
import type { Answer, AnswerOptions } from "./source.ts";

type Attempt = (options: AnswerOptions) => Promise<Answer>;

export interface StallWatch {
  afterMs: number;
  /** False where a request may be sent only once. */
  mayHedge: boolean;
  clock: Clock;
  /** May be called more than once. `isConfirmed` if stable has answered the same request in the usual time. */
  onStall(isConfirmed: boolean): void;
}

/** What came of the candidate, and stable's answer if it had been asked for by then and is still wanted. */
export interface Race {
  first: Answer;
  second?: Promise<Answer>;
}

/** Tells of each silence that lasts `afterMs`, and whether the answer had begun. */
export async function watched(
  attempt: Attempt,
  options: AnswerOptions,
  afterMs: number,
  onSilence: (hasBegun: boolean) => void,
): Promise<Answer> {
  const { onChunk: send } = options;
  let hasBegun = false;
  const timer = setTimeout(() => onSilence(hasBegun), afterMs);
  const onChunk: typeof send = (chunk, source) => {
    hasBegun = true;
    // A provider's pings do not show that its model is at work.
    if (chunk.choices.length > 0) timer.refresh();
    send?.(chunk, source);
  };
  try {
    return await attempt(send ? { ...options, onChunk } : options);
  } finally {
    clearTimeout(timer);
  }
}

export async function hedged(
  attempts: Record<Arm, Attempt>,
  options: AnswerOptions,
  { afterMs, clock, onStall }: StallWatch,
): Promise<Race> {
  const { onChunk: send, signal, adjusted } = options;
  const startedAtMs = clock();
  const calls: Partial<Record<Arm, AbortController>> = {};
  const adjustedForStable = new Set<string>();
  let winner: Arm | undefined;
  let wonAfterMs = 0;
  let second: Promise<Answer> | undefined;

  function wins(arm: Arm): boolean {
    if (winner) return winner === arm;
    [winner, wonAfterMs] = [arm, clock() - startedAtMs];
    calls[arm === "stable" ? "candidate" : "stable"]?.abort();
    if (arm === "stable") {
      adjusted?.clear();
      for (const field of adjustedForStable) adjusted?.add(field);
    }
    return true;
  }

  function optionsOf(arm: Arm): AnswerOptions {
    const call = new AbortController();
    calls[arm] = call;
    signal?.addEventListener("abort", () => call.abort());
    return {
      ...options,
      signal: call.signal,
      adjusted: arm === "stable" ? adjustedForStable : adjusted,
      onChunk: send && ((chunk, source) => wins(arm) && send(chunk, source)),
    };
  }

  function onSilence(hasBegun: boolean): void {
    if (hasBegun) {
      onStall(false);
      return;
    }
    second ??= attempts.stable(optionsOf("stable")).then((answer) => {
      const { outcome, blockedBy } = answer;
      // An input guard turns a request away at once, which is neither an answer nor proof of a stall.
      if (!outcome.failure && !outcome.abandoned && !blockedBy) wins("stable");
      return answer;
    });
    // It is awaited only if the candidate gives no answer.
    second.catch(() => {});
  }

  const first = await watched(attempts.candidate, optionsOf("candidate"), afterMs, onSilence);
  if (winner === "stable") {
    // If stable was as slow, it is the request that is long.
    if (wonAfterMs < 2 * afterMs) onStall(true);
    const outcome = { text: "", toolCalls: [], abandoned: true, overtaken: true, latencyMs: wonAfterMs };
    return { first: { ...first, outcome }, second };
  }
  if (first.outcome.failure && !winner) return { first, second };
  wins("candidate");
  return { first: second ? { ...first, hedged: true } : first };
}
