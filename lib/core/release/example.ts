import type { Measures } from "../analysis/evidence.ts";
import type { Input } from "../protocol/chat.ts";
import { withoutState } from "../protocol/origin.ts";
import type { Outcome, ToolCall } from "../protocol/outcome.ts";
import { redactPersonalData } from "../text/personal-data.ts";
import { truncate } from "../text/spans.ts";
import { rewriteStrings } from "../util/values.ts";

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

interface KeptSize {
  maxChars: number;
  /** Images cannot be redacted, so only a reviewer gets them. */
  keepsImages?: boolean;
}

const PART: KeptSize = { maxChars: 16_000 };
const IMAGE = /^data:image\/(png|jpeg|gif|webp);base64,[\w+/=]+$/;

/** Personal data that straddles a cut must still be seen whole. */
const LOOK_AHEAD_CHARS = 300;

/** Text as it may be kept: without personal data or attachments, and cut to size. */
export function redacted<T>(part: T, { maxChars, keepsImages } = PART): T {
  let left = maxChars;
  return rewriteStrings(part, (text) => {
    if (keepsImages && IMAGE.test(text)) return text;
    if (/^data:|^[\w+/]{1000}/.test(text)) return "[attachment]";
    // Short strings, such as roles and ids, hold the structure together and are never cut.
    const room = Math.max(left, 100);
    const kept = truncate(redactPersonalData(text.slice(0, room + LOOK_AHEAD_CHARS)), room);
    left -= kept.length;
    return text.length > room ? `${kept}[cut]` : kept;
  });
}

/** A model's thinking is not kept: it retells the caller's text, in part encoded, where no redaction can see it. */
export function keptInputOf({ variables, messages }: Input, size?: KeptSize): Input {
  return redacted({ variables, messages: messages?.map(withoutState) }, size);
}
