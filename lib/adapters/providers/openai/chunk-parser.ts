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

  function readOpening(json: string): void {
    const text = json.slice(0, Math.max(0, json.indexOf('"choices":')));
    // This parses only if that `choices` is the chunk's own, and not one inside another field.
    const parsed = parseJson(`${text}"choices":0}`);
    const { choices, ...fields } = isRecord(parsed) ? parsed : ({} as Fields);
    head = isRecord(parsed) && !fields.error && !fields.usage ? text : undefined;
    opening = fields;
  }

  return (json, begun) => {
    // Comparing a slice is several times quicker than `startsWith`.
    const isKnown = head !== undefined && json.slice(0, head.length) === head && json[head.length] === '"';
    if (!isKnown) readOpening(json);
    if (head === undefined) return parseObject(json);
    const rest = json.slice(head.length);
    const chunk: Chunk = parseObject(`{${rest}`);
    if (!isPlain(chunk, begun)) return { ...opening, ...chunk };
    chunk.vendor_json = { opening, rest };
    return isKnown ? chunk : { ...opening, ...chunk };
  };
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
