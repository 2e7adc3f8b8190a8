// An answer, and where it came from.
import type { Chunk } from "../../../core/protocol/chat.ts";
import type { RunOptions } from "../../../services/runner/model-call.ts";
import type { Prepared } from "../../../services/runner/prepared.ts";
import type { Run } from "../../../services/runner/runner.ts";

export interface AnswerOptions extends Omit<RunOptions, "onChunk"> {
  onChunk?(chunk: Chunk, source: Source): void;
}

export interface Source {
  from: Prepared;
  cache?: "hit" | "miss";
  /** Of the last request to a provider. */
  providerRequestId?: string;
}

export interface Answer extends Run, Source {
  /** What came of the candidate, when it failed or stalled and stable answered in its place. */
  failedCandidate?: Run["outcome"];
  /** Stable was asked while the candidate was still silent. */
  hedged?: boolean;
}
