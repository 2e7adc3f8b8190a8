// Where the text is in a vendor's block of any type, known or not. Every string counts, but for those named here, so
// that a new kind of block hides nothing from the guards.

import { isRecord, type Rewrite, rewriteStrings } from "../util/values.ts";

/** Names, ids, addresses and encoded bytes, and the arguments that a model wrote for a tool. */
const NOT_TEXT = new Set([
  ...["type", "role", "name", "namespace", "status", "phase", "version", "format", "detail", "execution"],
  ...["url", "image_url", "file_url", "file_data", "filename", "media_type", "bytes", "s3Location"],
  ...["signature", "encrypted_content", "encrypted_index", "encrypted_stdout", "redactedContent"],
  ...["cache_control", "cachePoint", "qualifiers", "tool_name", "server_name", "server_label"],
  ...["input", "arguments", "parameters", "input_schema", "toolUseId", "id"],
]);

/** A provider refuses its model's reasoning if a letter of it has changed. */
function isSigned(block: Record<string, unknown>, field: string): boolean {
  if (field === "thinking") return Boolean(block.signature);
  if (field === "reasoningText") return Boolean(Object(block.reasoningText).signature);
  return (
    block.type === "reasoning" &&
    Boolean(block.encrypted_content) &&
    (field === "summary" || field === "content")
  );
}

function isText(block: Record<string, unknown>, field: string): boolean {
  if (isSigned(block, field)) return false;
  if (field === "data") return block.type === "text";
  if (field === "result") return block.type !== "image_generation_call";
  return !NOT_TEXT.has(field) && !field.endsWith("_id");
}

export function rewriteBlockTexts<T>(value: T, rewrite: Rewrite): T {
  if (typeof value === "string") return rewrite(value) as T;
  if (Array.isArray(value)) return value.map((each) => rewriteBlockTexts(each, rewrite)) as T;
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).map(([field, member]) => {
    // These hold a caller's own data, whose fields may have any name.
    if (field === "json" || field === "variables") return [field, rewriteStrings(member, rewrite)];
    return [field, isText(value, field) ? rewriteBlockTexts(member, rewrite) : member];
  });
  return Object.fromEntries(entries);
}

export function textOfBlock(block: unknown): string {
  const texts: string[] = [];
  rewriteBlockTexts(block, (text) => {
    texts.push(text);
    return text;
  });
  return texts.join("\n");
}
