import type { Chunk, Fields } from "../../../core/protocol/chat.ts";
import { isRecord, parseJson } from "../../../core/util/values.ts";
import { parseObject } from "../common/transport.ts";

/**
 * Parses the chunks of one stream. Most of each is the same opening, with the id and the model. That is parsed once,
 * and a chunk that needs no repair keeps the rest of its text, so that it need not be written again.
 */
export function chunkParser(): (json: string, begun: Set<number>) => Chunk {
  let head: string | undefined;
  let opening: Fields = {};
  /** Null if the first chunk of text gave none. */
  let pattern: Pattern | null | undefined;

  function readOpening(json: string): void {
    const text = json.slice(0, Math.max(0, json.indexOf('"choices":')));
    // This parses only if that `choices` is the chunk's own, and not one inside another field.
    const parsed = parseJson(`${text}"choices":0}`);
    const { choices, ...fields } = isRecord(parsed) ? parsed : ({} as Fields);
    head = isRecord(parsed) && !fields.error && !fields.usage ? text : undefined;
    opening = fields;
    pattern = undefined;
  }

  return (json, begun) => {
    // Comparing a slice is several times quicker than `startsWith`.
    const isKnown = head !== undefined && json.slice(0, head.length) === head && json[head.length] === '"';
    if (!isKnown) readOpening(json);
    if (head === undefined) return parseObject(json);
    const rest = json.slice(head.length);
    const alike = pattern && chunkLike(pattern, rest);
    const chunk: Chunk = alike || parseObject(`{${rest}`);
    if (!alike && !isPlain(chunk, begun)) return { ...opening, ...chunk };
    if (pattern === undefined && isKnown && chunk.choices[0]?.delta?.content)
      pattern = patternOf(chunk, rest);
    chunk.vendor_json = { opening, rest };
    return isKnown ? chunk : { ...opening, ...chunk };
  };
}

/** A chunk of text, with its JSON before and after that text. Many servers' chunks differ in nothing else. */
interface Pattern {
  index: number;
  before: string;
  after: string;
}

/** Either ends a text in JSON, or is not the text itself. */
const ESCAPED = /["\\]/;

function patternOf(chunk: Chunk, rest: string): Pattern | null {
  const [choice, another] = chunk.choices;
  const [before = "", after = "", more] = rest.split(`"content":${JSON.stringify(choice?.delta?.content)}`);
  const isOnlyText = Object.keys(choice?.delta ?? {}).length === 1 && !choice?.finish_reason && !another;
  // Haldane reads these, and a chunk that follows the pattern has them only in its text.
  const isRead = ["usage", "service_tier", "id", "model", "object", "created"].some(
    (name) => Object(chunk)[name],
  );
  if (isRead || Object(choice).logprobs || !isOnlyText || !after || more !== undefined) return null;
  return { index: choice?.index ?? 0, before: `${before}"content":"`, after: `"${after}` };
}

function chunkLike({ index, before, after }: Pattern, rest: string): Chunk | undefined {
  const end = rest.length - after.length;
  if (end < before.length || rest.slice(end) !== after || rest.slice(0, before.length) !== before)
    return undefined;
  const content = rest.slice(before.length, end);
  if (ESCAPED.test(content)) return undefined;
  return { choices: [{ index, delta: { content }, finish_reason: null }] };
}

/** It has no choices, or only goes on with the text of those that have `begun`. */
function isPlain({ choices, error }: Chunk & { error?: unknown }, begun: Set<number>): boolean {
  if (!Array.isArray(choices) || error) return false;
  for (const choice of choices) {
    const delta = choice?.delta;
    if (!delta || !begun.has(choice.index) || delta.tool_calls || typeof (delta.content ?? "") !== "string")
      return false;
  }
  return true;
}
