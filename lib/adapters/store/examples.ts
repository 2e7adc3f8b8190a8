import { hash } from "node:crypto";
import type { Measures } from "../../core/analysis/evidence.ts";
import type { Input } from "../../core/bundle/render.ts";
import { rewriteStrings } from "../../core/guards/texts.ts";
import type { Outcome, ToolCall } from "../../core/protocol/outcome.ts";
import { redactPersonalData } from "../../core/text/personal-data.ts";
import { truncate } from "../../core/text/spans.ts";
import { DAY_MS, iso } from "../../core/util/time.ts";
import type { Table } from "./table.ts";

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

/** A release keeps this many failing examples at most, and as many others. A later one replaces an earlier one. */
const SLOTS = 100;
const PART_CHARS = 16_000;
const MAX_BYTES = 350_000;
/** Personal data that straddles a cut must still be seen whole. */
const LOOK_AHEAD_CHARS = 300;
const FAULTS = ["error", "refusal", "schemaFailure", "invalidToolCall", "empty", "cutOff", "guardHit"];

export function faultsOf(measures: Measures): string[] {
  return Object.keys(measures).filter((name) =>
    name.startsWith("grade.") ? measures[name] === 0 : FAULTS.includes(name) && measures[name] === 1,
  );
}

export function keptAnswerOf({ text, toolCalls, refusal, failure }: Outcome): KeptAnswer {
  return { output: text, toolCalls, refusal, error: failure?.message };
}

/** Redacts the text and cuts it to size. */
export async function keepExample(evidence: Table, draft: ExampleDraft): Promise<void> {
  const { releaseId, atMs, keepTextDays, input, candidate, stable, ...rest } = draft;
  const expiresAtMs = atMs + keepTextDays * DAY_MS;
  const body: Example = {
    ...rest,
    at: iso(atMs),
    expiresAt: iso(expiresAtMs),
    input: redacted({ variables: input.variables, messages: input.messages }),
    candidate: redacted(candidate),
    stable: redacted(stable),
  };
  if (Buffer.byteLength(JSON.stringify(body)) > MAX_BYTES) return;
  const slot = Number.parseInt(hash("sha256", rest.requestId).slice(0, 8), 16) % SLOTS;
  const sk = `${rest.faults.length > 0 ? "failing" : "passing"}#${slot}`;
  await evidence.put({ key: { pk: `examples#${releaseId}`, sk }, body, expiresAtMs });
}

/** The newest first. */
export async function readExamples(evidence: Table, releaseId: string, nowMs: number): Promise<Example[]> {
  const examples = await evidence.all<Example>({ partition: `examples#${releaseId}` });
  return examples
    .filter(({ expiresAt }) => Date.parse(expiresAt) > nowMs)
    .sort((a, b) => b.at.localeCompare(a.at));
}

function redacted<T>(part: T): T {
  let left = PART_CHARS;
  return rewriteStrings(part, (text) => {
    if (/^data:|^[\w+/]{1000}/.test(text)) return "[attachment]";
    // Short strings, such as roles and ids, hold the structure together and are never cut.
    const room = Math.max(left, 100);
    const kept = truncate(redactPersonalData(text.slice(0, room + LOOK_AHEAD_CHARS)), room);
    left -= kept.length;
    return text.length > room ? `${kept}[cut]` : kept;
  });
}
