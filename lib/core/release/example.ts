import type { Measures } from "../analysis/evidence.ts";
import type { Input } from "../protocol/chat.ts";
import type { Outcome, ToolCall } from "../protocol/outcome.ts";

export interface KeptAnswer {
  output: string;
  toolCalls: ToolCall[];
  refusal?: string;
  error?: string;
}

export interface Example {
  requestId: string;
  at: string;
  expiresAt: string;
  category?: string;
  input: Input;
  candidate: KeptAnswer;
  /** Stable's answer to the same input, where there is one. */
  stable?: KeptAnswer;
  /** The measures on which the candidate failed, such as `refusal`. Empty for an ordinary shadow pair. */
  faults: string[];
}

export type ExampleDraft = Omit<Example, "at" | "expiresAt"> & {
  releaseId: string;
  atMs: number;
  keepTextDays: number;
};

const FAULTS = [
  "error",
  "refusal",
  "abstention",
  "schemaFailure",
  "invalidToolCall",
  "empty",
  "cutOff",
  "guardHit",
];

export function faultsOf(measures: Measures): string[] {
  return Object.keys(measures).filter((name) =>
    name.startsWith("grade.") ? measures[name] === 0 : FAULTS.includes(name) && measures[name] === 1,
  );
}

export function keptAnswerOf({ text, toolCalls, refusal, failure }: Outcome): KeptAnswer {
  return { output: text, toolCalls, refusal, error: failure?.message };
}
