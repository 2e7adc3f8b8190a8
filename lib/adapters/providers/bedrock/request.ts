import type {
  CachePointBlock,
  ContentBlock,
  ConverseCommandInput,
  DocumentFormat,
  ImageFormat,
  Message,
  ServiceTierType,
  SystemContentBlock,
  ToolConfiguration,
  ToolResultContentBlock,
} from "@aws-sdk/client-bedrock-runtime";
import type { ChatRequest, Fields } from "../../../core/protocol/chat.ts";
import { MEDIA_TYPES_OF_DOCUMENTS } from "../../../core/protocol/converse-documents.ts";
import { reasoningContentOf } from "../../../core/protocol/converse-reasoning.ts";
import { untranslatable } from "../../../core/protocol/failure.ts";
import type { OnAdjusted } from "../../../core/protocol/fit.ts";
import type { Turn } from "../../../core/protocol/vendor-request.ts";
import type { Call } from "../common/adapter.ts";
import {
  type Cacheable,
  type Content,
  type Conversation,
  conversationOf,
  effortOf,
  type Part,
} from "../common/conversation.ts";
import { bodyFor, type Verbatim } from "../common/pass-through.ts";

/** The SDK's type for any JSON value. */
type Json = NonNullable<ConverseCommandInput["additionalModelRequestFields"]>;

/** A bundle may set Converse's own fields under these names. Any other parameter goes to the model itself. */
const CONVERSE_FIELDS = ["guardrailConfig", "performanceConfig", "serviceTier", "requestMetadata"];

/** OpenAI's open models read `reasoning_effort` themselves. */
const READS_ITS_EFFORT = /openai\./;

const DOCUMENT_FORMATS = new Map(
  [...MEDIA_TYPES_OF_DOCUMENTS].map(([format, type]) => [type, format as DocumentFormat]),
);

/** The body as it is sent, with bytes in base64. The model's id goes in the path. */
export function converseRequestOf(call: Call): Fields {
  return bodyFor(call, translate);
}

function translate(request: ChatRequest, onAdjusted: OnAdjusted, given?: Turn[]): Fields {
  const conversation = conversationOf(request, onAdjusted, given);
  const { system, turns, maxTokens, stop, outputSchema, others } = conversation;
  const {
    temperature,
    top_p,
    parallel_tool_calls,
    service_tier,
    reasoning_effort,
    cache_control,
    ...parameters
  } = others;
  if (parallel_tool_calls === false && request.tools) {
    throw untranslatable("Bedrock cannot be held to one tool call.", "parallel_tool_calls");
  }
  const lastTurn = turns.at(-1);
  const lastPart = lastTurn && "parts" in lastTurn ? lastTurn.parts.at(-1) : undefined;
  if (cache_control && lastPart) lastPart.cache = cache_control as Cacheable["cache"];
  const readsEffort = READS_ITS_EFFORT.test(request.model);
  if (readsEffort && reasoning_effort) parameters.reasoning_effort = reasoning_effort;
  const effort = readsEffort ? undefined : (effortOf(reasoning_effort) as string | undefined);

  const entries = Object.entries(parameters);
  const forModel = entries.filter(([name]) => !CONVERSE_FIELDS.includes(name));
  const jsonSchema = {
    name: request.response_format?.json_schema?.name,
    schema: JSON.stringify(outputSchema),
  };
  const textFormat = outputSchema && { type: "json_schema" as const, structure: { jsonSchema } };
  const tier = service_tier === "auto" ? undefined : (service_tier as ServiceTierType | undefined);
  const hasCalled = request.messages.some((message) => message.tool_calls);
  return {
    serviceTier: tier && { type: tier },
    ...Object.fromEntries(entries.filter(([name]) => CONVERSE_FIELDS.includes(name))),
    system: system.length > 0 ? system.flatMap(systemBlocksOf) : undefined,
    messages: messagesOf(turns),
    inferenceConfig: {
      maxTokens,
      temperature: temperature as number | undefined,
      topP: top_p as number | undefined,
      stopSequences: stop,
    },
    toolConfig: toolConfigOf(conversation, request.vendor_tools ?? [], hasCalled, onAdjusted),
    outputConfig: textFormat || effort ? { textFormat, effort } : undefined,
    additionalModelRequestFields: forModel.length > 0 ? (Object.fromEntries(forModel) as Json) : undefined,
  } satisfies Omit<ConverseCommandInput, "modelId">;
}

function systemBlocksOf(each: Conversation["system"][number]): SystemContentBlock[] {
  if ("turn" in each) return each.turn.items[0]?.content as SystemContentBlock[];
  return withCachePoints([each], ({ text }) => ({ text }));
}

/** Converse needs the roles to alternate, so a turn of the bundle's is joined to a caller's of the same role. */
function messagesOf(turns: Conversation["turns"]): Message[] {
  const blockOf = blockMaker();
  const messages: Message[] = [];
  for (const [index, each] of turns.entries()) {
    const message =
      "turn" in each
        ? verbatimMessageOf(each)
        : { role: each.role, content: withCachePoints(each.parts, blockOf) };
    const last = messages.at(-1);
    const areBothCallers = "turn" in each && "turn" in (turns[index - 1] ?? {});
    if (!last || last.role !== message.role || areBothCallers) messages.push(message);
    else for (const block of message.content ?? []) last.content?.push(block);
  }
  return messages;
}

function verbatimMessageOf({ turn, role, nextId }: Verbatim): Message {
  const message = turn.items[0] as object as Message;
  const content = message.content?.map((block) => {
    const { toolUse, toolResult } = block;
    // In an answer, a result is that of a tool that Bedrock ran, and keeps its id.
    if (role === "assistant")
      return !toolUse ? block : { ...block, toolUse: { ...toolUse, toolUseId: nextId() } };
    return toolResult ? { ...block, toolResult: { ...toolResult, toolUseId: nextId() } } : block;
  });
  return { ...message, content: content as ContentBlock[] };
}

function withCachePoints<Item extends Cacheable, Block>(
  items: Item[],
  blockOf: (item: Item) => Block,
): (Block | { cachePoint: CachePointBlock })[] {
  return items.flatMap((item) => [
    blockOf(item),
    ...(item.cache ? [{ cachePoint: { type: "default" as const, ttl: item.cache.ttl } }] : []),
  ]);
}

function toolConfigOf(
  { tools, toolChoice: choice }: Conversation,
  others: Fields[],
  hasCalled: boolean,
  onAdjusted: OnAdjusted,
): ToolConfiguration | undefined {
  // Converse has no "none". Leaving the tools out does the same, but is refused once one has been called.
  if (!tools || (choice === "none" && !hasCalled)) return undefined;
  if (choice === "none") onAdjusted("tool_choice");
  return {
    tools: withCachePoints(tools, ({ name, description, schema, strict }) => ({
      toolSpec: {
        name,
        description: description || undefined,
        strict,
        inputSchema: { json: schema as Json },
      },
    })).concat(others as never[]),
    toolChoice:
      typeof choice === "object" ? { tool: choice } : choice === "required" ? { any: {} } : undefined,
  };
}

function blockMaker(): (part: Part) => ContentBlock {
  let documents = 0;

  function toContentBlock(part: Content): ContentBlock & ToolResultContentBlock {
    if (part.type === "text") return { text: part.text };
    const { type, source } = part;
    if (!("base64" in source)) throw untranslatable(`Bedrock fetches no ${type}. Send it as a data: URL.`);
    const bytes = source.base64 as never;
    if (type === "image") {
      const format = source.mediaType.replace("image/", "").replace("jpg", "jpeg") as ImageFormat;
      return { image: { format, source: { bytes } } };
    }
    const format = DOCUMENT_FORMATS.get(source.mediaType);
    if (!format) throw untranslatable(`Bedrock takes no document of type ${source.mediaType}.`);
    // A name has to be unique in its request, and may hold little but letters, digits and single spaces.
    const words = String(part.name ?? "")
      .match(/[a-zA-Z0-9]+/g)
      ?.slice(0, 10) ?? ["document"];
    return { document: { format, name: [...words, ++documents].join(" "), source: { bytes } } };
  }

  return (part) => {
    switch (part.type) {
      case "vendor":
        return reasoningOf(part.block);
      case "toolCall":
        return { toolUse: { toolUseId: part.id, name: part.name, input: part.input as Json } };
      case "toolResult": {
        const texts = part.content.flatMap((each) => (each.type === "text" ? each.text : []));
        const content =
          texts.length === part.content.length
            ? [{ text: texts.join("\n") || "(empty)" }]
            : part.content.map(toContentBlock);
        return { toolResult: { toolUseId: part.id, content, status: part.isError && "error" } };
      }
      default:
        return toContentBlock(part);
    }
  };
}

function reasoningOf(block: Fields): ContentBlock {
  if (block.type !== "thinking" && block.type !== "redacted_thinking")
    throw untranslatable(`Bedrock cannot take a block of type ${block.type}.`);
  return { reasoningContent: reasoningContentOf(block) } as object as ContentBlock;
}
