// The system prompt and the messages of a request to the Converse API, in the neutral form.

import type { Message } from "../../../../core/protocol/chat.ts";
import { MEDIA_TYPES_OF_DOCUMENTS } from "../../../../core/protocol/converse-documents.ts";
import { thinkingOf } from "../../../../core/protocol/converse-reasoning.ts";
import { argumentsOf } from "../../../../core/protocol/long-numbers.ts";
import { invalid } from "../../http/errors.ts";
import { asksForSomething, eachAt, objectAt, pick, textAt } from "../common/fields.ts";
import type { Body } from "../common/protocol.ts";
import { AnswerBuilder, Transcript } from "../common/transcript.ts";

export function readConversation({ system, messages }: Body): Transcript {
  const transcript = new Transcript();
  if (asksForSomething(system)) {
    const content = readContent(system, "system", transcript);
    transcript.add([{ content: system }], [{ role: "system", content }], true);
  }
  eachAt(messages, "messages", (message, path) => {
    const { role, content } = message;
    if (role !== "user" && role !== "assistant" && role !== "system")
      throw invalid(`${path}.role`, `${path}.role must be user or assistant.`);
    const at = `${path}.content`;
    transcript.add(
      [message],
      role === "assistant"
        ? [readAnswer(content, at, transcript)]
        : readCallers(role, content, at, transcript),
    );
  });
  return transcript;
}

/** A cache point follows what it marks. In the neutral form that has the mark itself. */
export function cacheControlOf({ cachePoint }: Body): Body {
  return { cache_control: { type: "ephemeral", ...pick(Object(cachePoint), ["ttl"]) } };
}

/** Each of a tool's results is a message of its own in chat. */
function readCallers(role: string, content: unknown, path: string, transcript: Transcript): Message[] {
  const [results, parts]: [Message[], Body[]] = [[], []];
  let last: Body = {};
  eachAt(content, path, (block, at) => {
    if (block.cachePoint) Object.assign(last, cacheControlOf(block));
    else if (block.toolResult) {
      const result = objectAt(block.toolResult, `${at}.toolResult`);
      last = {
        role: "tool",
        tool_call_id: textAt(result.toolUseId, `${at}.toolResult.toolUseId`),
        content: readContent(result.content, `${at}.toolResult.content`, transcript),
        ...(result.status === "error" && { is_error: true }),
      };
      results.push(last as Message);
    } else {
      parts.push(...readBlock(block, at, transcript));
      last = parts.at(-1) ?? last;
    }
  });
  return parts.length > 0 || results.length === 0 ? [...results, { role, content: parts }] : results;
}

function readAnswer(content: unknown, path: string, transcript: Transcript): Message {
  const answer = new AnswerBuilder();
  let cache: Body | undefined;
  eachAt(content, path, (block, at) => {
    if (block.toolUse) {
      const { toolUseId, name, input } = objectAt(block.toolUse, `${at}.toolUse`);
      answer.addCall(
        textAt(toolUseId, `${at}.toolUse.toolUseId`),
        textAt(name, `${at}.toolUse.name`),
        argumentsOf(input),
      );
    } else if (block.reasoningContent)
      for (const item of thinkingOf(block.reasoningContent)) answer.addReasoning(item);
    else if (block.cachePoint) cache = cacheControlOf(block);
    else answer.addParts(readBlock(block, at, transcript));
  });
  return { ...answer.message, ...cache };
}

function readContent(content: unknown, path: string, transcript: Transcript): Body[] {
  const parts: Body[] = [];
  eachAt(content, path, (block, at) => {
    if (block.cachePoint) Object.assign(parts.at(-1) ?? {}, cacheControlOf(block));
    else parts.push(...readBlock(block, at, transcript));
  });
  return parts;
}

function readBlock(block: Body, path: string, transcript: Transcript): Body[] {
  const text = (value: unknown, at: string): Body[] => [
    { type: "text", text: textAt(value, `${path}.${at}`) },
  ];
  if ("text" in block) return text(block.text, "text");
  if ("json" in block) return text(argumentsOf(block.json), "json");
  const guarded = Object(Object(block.guardContent).text).text;
  const cited = Object(block.citationsContent).content;
  if (guarded !== undefined || cited) {
    transcript.noteOthers(block, [], "messages");
    return cited
      ? readContent(cited, `${path}.citationsContent.content`, transcript)
      : text(guarded, "guardContent.text.text");
  }
  const attachment = objectAt(block.image ?? block.document, path);
  const { bytes, text: source } = Object(attachment.source);
  transcript.noteOthers(
    { ...attachment, citations: Object(attachment.citations).enabled },
    ["format", "name", "source"],
    "messages",
  );
  if (block.document && source !== undefined) return text(source, "document.source.text");
  const mediaType = block.image
    ? `image/${attachment.format}`
    : MEDIA_TYPES_OF_DOCUMENTS.get(attachment.format);
  if (typeof bytes !== "string" || !mediaType) return transcript.keepAsText(block, path);
  const url = `data:${mediaType};base64,${bytes}`;
  if (block.image) return [{ type: "image_url", image_url: { url } }];
  return [{ type: "file", file: { file_data: url, filename: `${attachment.name}.${attachment.format}` } }];
}
