import type { Adapter, Call } from "../../adapters/providers/common/adapter.ts";
import { Assembly } from "../../core/protocol/assembly.ts";
import type { Chunk, Completion } from "../../core/protocol/chat.ts";
import { type CallFailure, ProviderError } from "../../core/protocol/failure.ts";

interface AttemptOptions {
  /** The longest wait for the answer or, in a stream, for its next chunk. */
  timeoutMs: number;
  /** The longest that it may take in all. */
  remainingMs: number;
  onChunk?: (chunk: Chunk) => void;
  /** Aborted when the caller has left. */
  signal?: AbortSignal;
}

export interface Attempt {
  /** After a failure, as much as had arrived. */
  completion: Completion;
  failure?: CallFailure;
  abandoned?: boolean;
}

export const TIMED_OUT: CallFailure = { kind: "timeout", message: "The provider did not answer in time." };

/** Calls one model once. It does not throw. */
export async function attempt(
  adapter: Adapter,
  call: Omit<Call, "onCancel">,
  { timeoutMs, remainingMs, onChunk, signal }: AttemptOptions,
): Promise<Attempt> {
  let isCancelled = false;
  let cancel: (() => void) | undefined;
  function abort(): void {
    isCancelled = true;
    cancel?.();
  }
  function onCancel(given: () => void): void {
    cancel = given;
    if (isCancelled) cancel();
  }
  const waitMs = Math.min(timeoutMs, remainingMs);
  const silence = setTimeout(abort, waitMs);
  const deadline = onChunk && Number.isFinite(remainingMs) ? setTimeout(abort, remainingMs) : undefined;
  signal?.addEventListener("abort", abort);
  if (signal?.aborted) abort();

  const assembly = new Assembly();
  const held: Chunk[] = [];
  let hasBegun = false;
  try {
    const abortable = { onCancel, ...call };
    if (!onChunk) return { completion: await adapter.complete(abortable) };
    await adapter.stream(abortable, (chunk) => {
      silence.refresh();
      assembly.add(chunk);
      if (chunk.choices.length === 0 && !chunk.vendor_events && !chunk.vendor_json) return;
      if (hasBegun) return onChunk(chunk);
      // Until the model has said something, nothing is passed on, so that another attempt can still take over.
      held.push(chunk);
      hasBegun = saysSomething(chunk);
      if (hasBegun) for (const each of held.splice(0)) onChunk(each);
    });
    if (assembly.isFinished) return { completion: assembly.completion };
    throw new ProviderError("stream_cut", "The provider's stream ended before its answer did.");
  } catch (error) {
    const { completion, isFinished } = assembly;
    // Only the count of tokens is lost when a stream breaks after its last word, unless it says that it failed.
    if (isFinished && !(error instanceof ProviderError && error.failure.status)) return { completion };
    if (signal?.aborted) return { completion, abandoned: true };
    if (!isCancelled) return { completion, failure: failureOf(error, hasBegun) };
    return { completion, failure: TIMED_OUT };
  } finally {
    clearTimeout(silence);
    clearTimeout(deadline);
    signal?.removeEventListener("abort", abort);
  }
}

function saysSomething({ choices }: Chunk): boolean {
  return choices.some(
    ({ delta = {}, finish_reason }) =>
      finish_reason ||
      Object.entries(delta).some(([field, value]) => field !== "role" && (value?.length > 0 || value?.name)),
  );
}

export function failureOf(error: unknown, hasBegun: boolean): CallFailure {
  const { code, name } = error as NodeJS.ErrnoException;
  if (error instanceof ProviderError && !hasBegun) return error.failure;
  if (hasBegun) return { kind: "stream_cut", message: "The provider's stream broke off.", code };
  if (name === "CredentialsProviderError") return { kind: "auth", message: "No AWS credentials were found." };
  if (code) return { kind: "network", message: `The provider could not be reached (${code}).`, code };
  return { kind: "malformed", message: "The provider's answer is not in its protocol.", code: name };
}
