// The instructions and the input of a request to the Responses API, in the neutral form.

import { type Message, partsOf } from "../../../../core/protocol/chat.ts";
import { isOnlyNamed, isReasoning, typeOf } from "../../../../core/protocol/response-items.ts";
import { invalid } from "../../http/errors.ts";
import { eachAt, isAbsent, pick, textAt } from "../common/fields.ts";
import type { Body } from "../common/protocol.ts";
import { AnswerBuilder, Transcript } from "../common/transcript.ts";

export function readConversation({ instructions, input }: Body): Transcript {
  const transcript = new Transcript();
  const addText = (role: string, content: string): void =>
    transcript.add([{ content }], [{ role, content }], true);
  if (!isAbsent(instructions) && instructions !== "") addText("system", textAt(instructions, "instructions"));
  if (typeof input === "string") addText("user", input);
  else readItems(input, transcript);
  return transcript;
}

/** All the items between two of the caller's own are one turn of the model, for which chat has one message. */
function readItems(input: unknown, transcript: Transcript): void {
  let items: Body[] = [];
  let answer = new AnswerBuilder();
  function endTurn(): void {
    const { phase } = items.findLast((item) => item.phase) ?? {};
    const { message } = answer;
    const [only, second] = partsOf(message);
    const content = only && !second ? String(only.text) : message.content;
    if (items.length > 0)
      transcript.add(items, [{ ...message, content, ...(phase !== undefined && { phase }) }]);
    [items, answer] = [[], new AnswerBuilder()];
  }

  eachAt(input, "input", (item, path) => {
    const type = textAt(typeOf(item), `${path}.type`);
    if (type === "function_call_output" || (type === "message" && item.role !== "assistant")) {
      if (items.length > 0) endTurn();
      transcript.add([item], [readCallersItem(item, path, transcript)]);
      return;
    }
    items.push(item);
    if (type === "message") answer.addParts(readAnswer(item.content, `${path}.content`, transcript));
    else if (type === "function_call") {
      const text = (field: string): string => textAt(item[field], `${path}.${field}`);
      transcript.noteOthers(item, ["type", "id", "status", "call_id", "name", "arguments"], "input");
      answer.addCall(text("call_id"), text("name"), text("arguments"));
    } else if (!isReasoning(item)) answer.addParts(transcript.keepAsText(item, path));
    else if (!isOnlyNamed(item)) answer.addReasoning({ protocol: "responses", item });
  });
  endTurn();
}

function readCallersItem(item: Body, path: string, transcript: Transcript): Message {
  if (item.type === "function_call_output") {
    const tool_call_id = textAt(item.call_id, `${path}.call_id`);
    return { role: "tool", tool_call_id, content: readContent(item.output, `${path}.output`, transcript) };
  }
  if (!["user", "system", "developer"].includes(item.role as string))
    throw invalid(`${path}.role`, `${path}.role must be user, assistant, system or developer.`);
  const content = readContent(item.content, `${path}.content`, transcript);
  return { role: item.role === "user" ? "user" : "system", content };
}

function readAnswer(content: unknown, path: string, transcript: Transcript): Body[] {
  if (typeof content === "string") return [{ type: "text", text: content }];
  return eachAt(content, path, (part, at) => {
    const text = part.text ?? part.refusal;
    return typeof text === "string" ? [{ type: "text", text }] : transcript.keepAsText(part, at);
  }).flat();
}

function readContent(content: unknown, path: string, transcript: Transcript): Message["content"] {
  if (typeof content === "string") return content;
  return eachAt(content, path, (part, at): Body[] => {
    const type = textAt(part.type, `${at}.type`);
    if (["input_text", "output_text", "text"].includes(type)) {
      transcript.noteOthers(part, ["type", "text"], "input");
      return [{ type: "text", text: textAt(part.text, `${at}.text`) }];
    }
    if (type === "input_file")
      return [{ type: "file", file: pick(part, ["file_id", "file_data", "file_url", "filename"]) }];
    if (type !== "input_image") return transcript.keepAsText(part, at);
    if (part.file_id) return [{ type: "file", file: { file_id: part.file_id, is_image: true } }];
    const url = textAt(part.image_url, `${at}.image_url`);
    return [{ type: "image_url", image_url: { url, ...pick(part, ["detail"]) } }];
  }).flat();
}
