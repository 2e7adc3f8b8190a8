// The system prompt and the messages of a request to the Messages API, in the neutral form.

import type { Message } from "../../../../core/protocol/chat.ts";
import { argumentsOf } from "../../../../core/protocol/long-numbers.ts";
import { invalid } from "../../http/errors.ts";
import { eachAt, objectAt, pick, textAt } from "../common/fields.ts";
import type { Body } from "../common/protocol.ts";
import { AnswerBuilder, Transcript } from "../common/transcript.ts";

export function readConversation({ system, messages }: Body): Transcript {
  const transcript = new Transcript();
  if (system) {
    const content = readContent(system, "system", transcript);
    transcript.add([{ content: system }], [{ role: "system", content }], true);
  }
  eachAt(messages, "messages", (message, path) => {
    transcript.noteOthers(message, ["role", "content"], "messages");
    const read = readMessage(message, path, transcript);
    transcript.add(withoutShownThinking(message), read);
  });
  return transcript;
}

/** Thinking without a signature is another vendor's, and was only shown. */
function isOnlyShown({ type, signature }: Body): boolean {
  return type === "thinking" && !signature;
}

function withoutShownThinking(message: Body): Body[] | undefined {
  const { content } = message;
  if (!Array.isArray(content) || !content.some(isOnlyShown)) return [message];
  const kept = content.filter((block) => !isOnlyShown(block));
  return kept.length > 0 ? [{ ...message, content: kept }] : undefined;
}

function readMessage({ role, content }: Body, path: string, transcript: Transcript): Message[] {
  if (role !== "user" && role !== "assistant" && role !== "system")
    throw invalid(`${path}.role`, `${path}.role must be user or assistant.`);
  if (typeof content === "string") return [{ role, content }];
  if (!Array.isArray(content))
    throw invalid(`${path}.content`, `${path}.content must be text or a list of blocks.`);
  if (role === "assistant") return [readAnswer(content, `${path}.content`, transcript)];

  // Each of a tool's results is a message of its own in chat.
  const results: Message[] = [];
  const parts = eachAt(content, `${path}.content`, (block, at) => {
    if (block.type !== "tool_result") return readBlock(block, at, transcript);
    const fields = ["is_error", "cache_control"];
    transcript.noteOthers(block, [...fields, "type", "tool_use_id", "content"], "messages");
    results.push({
      role: "tool",
      tool_call_id: textAt(block.tool_use_id, `${at}.tool_use_id`),
      content: readContent(block.content ?? "", `${at}.content`, transcript),
      ...pick(block, fields),
    });
    return [];
  }).flat();
  return parts.length > 0 || results.length === 0 ? [...results, { role, content: parts }] : results;
}

function readAnswer(content: unknown[], path: string, transcript: Transcript): Message {
  const answer = new AnswerBuilder();
  eachAt(content, path, (block, at) => {
    if (block.type === "tool_use") {
      const [id, name] = [textAt(block.id, `${at}.id`), textAt(block.name, `${at}.name`)];
      answer.addCall(id, name, argumentsOf(block.input), pick(block, ["cache_control"]));
    } else if (block.type !== "thinking" && block.type !== "redacted_thinking")
      answer.addParts(readBlock(block, at, transcript));
    else if (!isOnlyShown(block)) answer.addReasoning({ protocol: "messages", item: block });
  });
  return answer.message;
}

function readContent(content: unknown, path: string, transcript: Transcript): Message["content"] {
  if (typeof content === "string") return content;
  return eachAt(content, path, (block, at) => readBlock(block, at, transcript)).flat();
}

function readBlock(block: Body, path: string, transcript: Transcript): Body[] {
  const type = textAt(block.type, `${path}.type`);
  // Here they would have no message of their own, and so no id that Haldane could put back.
  if (type === "tool_use" || type === "tool_result")
    throw invalid(`${path}.type`, `${path} is a ${type}, which has no place there.`);
  const cache = pick(block, ["cache_control"]);
  if (type === "text") {
    transcript.noteOthers(block, ["type", "text", "cache_control"], "messages");
    return [{ type, text: textAt(block.text, `${path}.text`), ...cache }];
  }
  const attachment =
    type === "image" || type === "document" ? readAttachment(block, `${path}.source`) : undefined;
  if (!attachment) return transcript.keepAsText(block, path);
  const fields = { ...block, citations: Object(block.citations).enabled };
  transcript.noteOthers(fields, ["type", "source", "title", "context", "cache_control"], "messages");
  const context = block.context ? [{ type: "text", text: textAt(block.context, `${path}.context`) }] : [];
  return [...context, { ...attachment, ...cache }];
}

function readAttachment({ type, title, source: given }: Body, path: string): Body | undefined {
  const source = objectAt(given, path);
  const text = (field: string): string => textAt(source[field], `${path}.${field}`);
  // As text, so that the input guards read it.
  if (source.type === "text")
    return { type: "text", text: [title, text("data")].filter(Boolean).join("\n\n") };
  if (source.type === "file")
    return { type: "file", file: { file_id: text("file_id"), is_image: type === "image" || undefined } };
  if (source.type !== "url" && source.type !== "base64") return undefined;
  const url = source.type === "url" ? text("url") : `data:${text("media_type")};base64,${text("data")}`;
  if (type === "image") return { type: "image_url", image_url: { url } };
  if (source.type === "url") return { type: "file", file: { file_url: url } };
  return { type: "file", file: { file_data: url, filename: title ?? "document.pdf" } };
}
