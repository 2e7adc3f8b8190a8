import { NEUTRAL_PARAMETERS } from "../../../../core/bundle/neutral-parameters.ts";
import { readCustomCall } from "../../../../core/protocol/custom-calls.ts";
import { isRecord } from "../../../../core/util/values.ts";
import { invalid } from "../../http/errors.ts";
import { omit, withoutAbsent } from "../common/fields.ts";
import type { Body, Protocol } from "../common/protocol.ts";

const KNOWN = new Set(NEUTRAL_PARAMETERS.chat);

/** Fields of the neutral form that only Haldane sets. */
const OWN_FIELDS = ["vendor_items", "vendor_outline", "vendor_turn"];

const isOtherTool = (tool: unknown): tool is Body =>
  isRecord(tool) && typeof tool.type === "string" && tool.type !== "function";

/** Chat is the neutral form, so all but a few requests are left as they are. */
export function read(body: Body): ReturnType<Protocol["read"]> {
  if (Array.isArray(body.messages)) body.messages.forEach(readMessage);
  const names = Object.keys(body).filter((name) => !KNOWN.has(name));
  const tools = Array.isArray(body.tools) ? body.tools.filter(isOtherTool) : [];
  if (names.length === 0 && tools.length === 0) return { body };

  const params = withoutAbsent(Object.fromEntries(names.map((name) => [name, body[name]])));
  // Haldane asks for a stream's usage itself, and applies `include_usage` on the way out.
  const streamOptions = omit(Object(params.stream_options), ["include_usage"]);
  if (body.stream && Object.keys(streamOptions).length > 0) params.stream_options = streamOptions;
  else delete params.stream_options;
  const rest = { ...body };
  for (const name of names) delete rest[name];
  if (tools.length > 0) rest.tools = (body.tools as unknown[]).filter((tool) => !isOtherTool(tool));
  const isPlain = tools.length === 0 && Object.keys(params).length === 0;
  return { body: rest, vendor: isPlain ? undefined : { protocol: "chat", params, tools } };
}

function readMessage(message: unknown, index: number): void {
  if (!isRecord(message)) return;
  const calls = Array.isArray(message.tool_calls) ? message.tool_calls.filter(isRecord) : [];
  const own =
    OWN_FIELDS.find((field) => field in message) ??
    (calls.some((call) => "origin" in call) && "a tool call with an origin");
  if (own) throw invalid(`messages[${index}]`, `messages[${index}] has ${own}, which only Haldane sets.`);
  for (const call of calls) readCustomCall(call);
}
