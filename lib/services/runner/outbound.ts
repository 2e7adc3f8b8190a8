import type { PassThrough } from "../../adapters/providers/common/adapter.ts";
import { allowedPartOf, checkBetas } from "../../core/bundle/allowed.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import { chatRequestOf, checkToolChoice, type RunInput } from "../../core/bundle/request.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { type ChatRequest, isSystem, type Message } from "../../core/protocol/chat.ts";
import { fitToModel, type OnAdjusted } from "../../core/protocol/fit.ts";
import { type History, historyFor, type Reader } from "../../core/protocol/history.ts";
import type { Model } from "../../core/protocol/model.ts";
import {
  isReasoning,
  type ModelRules,
  needsResponses,
  ONLY_IN_CHAT,
  rulesOf,
  type WireProtocol,
} from "../../core/protocol/model-rules.ts";
import {
  addOwnParams,
  type Destination,
  isPassedThrough,
  translateMessages,
  translateParams,
  type VendorRequest,
} from "../../core/protocol/vendor-request.ts";

/** One model of a bundle, as it is to be called. */
export interface Recipient {
  model: Model;
  provider: Pick<ProviderConfig, "kind" | "api" | "url">;
  rules: ModelRules;
  /** It refused a history that holds tool calls. */
  takesOnlyText?: boolean;
  refusesUnknownReasoning?: boolean;
}

export interface Outbound {
  protocol: WireProtocol;
  request: ChatRequest;
  /** Absent where there are no earlier tool calls. */
  history?: History;
  passThrough?: PassThrough;
}

const OPENAI = "https://api.openai.com/";
const PROTOCOLS = { anthropic: "messages", bedrock: "converse", http: "http" } as const;
const TOOL_IDS: Partial<Record<WireProtocol, RegExp>> = { messages: /^[\w-]+$/, converse: /^[\w-]{1,64}$/ };

/** A model's rules hold in its vendor's protocol. Whoever serves it in another fits requests to it already. */
export function rulesFor(model: Model, { kind, name, url = "" }: ProviderConfig): ModelRules {
  const rules = rulesOf(model, kind === "bedrock");
  const { isClaude = false } = rules;
  if (kind === "http" || isClaude !== (kind === "anthropic" || kind === "bedrock")) return {};
  // Ollama ignores the other name without a word.
  return /ollama|:11434\b/.test(`${name} ${url}`) ? { ...rules, tokenLimit: "max_tokens" } : rules;
}

/** The request for one model: the bundle's and the caller's, in a form that the model takes. */
export function outboundOf(
  bundle: Bundle,
  input: RunInput,
  messages: Message[],
  recipient: Recipient,
  onAdjusted: OnAdjusted,
): Outbound {
  const { model, rules } = recipient;
  const request = chatRequestOf(bundle, model, messages, input.params);
  if (bundle.tools && model.params?.tool_choice === undefined) checkToolChoice(request);
  const { vendor } = input;
  const protocol = protocolFor(request, recipient, vendor);
  const to = { protocol, params: model.params, isClaude: rules.isClaude };
  if (model.promptCache && (protocol === "messages" || protocol === "converse"))
    request.messages = withPromptMarked(bundle, input, messages);
  let passThrough: PassThrough | undefined;
  if (!isPassedThrough(vendor, protocol)) {
    if (vendor) translateParams(request, vendor, to, onAdjusted);
    request.messages = translateMessages(request.messages, vendor, protocol, onAdjusted);
  } else if (vendor) {
    checkBetas(bundle, vendor.betas);
    addOwnParams(request, vendor, to);
    if (vendor.protocol !== "chat")
      passThrough = passThroughOf(input, { ...vendor, body: allowedPartOf(bundle, vendor) }, to);
  }
  if (bundle.tools && !bundle.callers?.mergeTools) {
    if (Object(input.params?.tools).length > 0) onAdjusted("tools");
    if (request.functions) {
      onAdjusted("functions");
      Object.assign(request, { functions: undefined, function_call: undefined });
    }
  }
  const hasHistory = messages.some((message) => message.tool_calls || message.vendor_items);
  const history = hasHistory
    ? historyFor(request.messages, readerOf(request, protocol, recipient))
    : undefined;
  if (history) request.messages = history.messages;
  if (history?.isRewritten) onAdjusted("messages");
  fitToModel(request, rules, onAdjusted);
  return { protocol, request, history, passThrough };
}

function passThroughOf({ params }: RunInput, vendor: VendorRequest, to: Destination): PassThrough {
  const asked: ChatRequest = { ...params, model: "", messages: [] };
  addOwnParams(asked, vendor, { protocol: to.protocol });
  return { vendor, asked, pinned: Object.keys(to.params ?? {}) };
}

function protocolFor(
  request: ChatRequest,
  { model, provider: { kind, api, url = OPENAI }, rules }: Recipient,
  vendor?: VendorRequest,
): WireProtocol {
  if (kind !== "openai" && kind !== "azure") return PROTOCOLS[kind];
  // OpenAI serves both protocols, so there a caller keeps its own. A compatible server may have only chat.
  const keepsResponses =
    vendor?.protocol === "responses" &&
    url.startsWith(OPENAI) &&
    !ONLY_IN_CHAT.some((name) => name in request);
  return model.api ?? api ?? (keepsResponses || needsResponses(request, rules) ? "responses" : "chat");
}

function readerOf(request: ChatRequest, protocol: WireProtocol, recipient: Recipient): Reader {
  const { model, rules, takesOnlyText, refusesUnknownReasoning } = recipient;
  return {
    model: modelKey(model),
    refusesUnknownReasoning,
    demands: rules.demands === "thinking" && !isReasoning(request, rules) ? undefined : rules.demands,
    toolId: rules.toolId ?? TOOL_IDS[protocol],
    // Converse takes tool calls only beside the tools themselves.
    takesOnlyText:
      takesOnlyText ||
      (protocol === "converse" && !request.tools && request.messages.some((each) => each.tool_calls)),
  };
}

/** Marks the end of what is the same in every request: the bundle's system prompt and examples, or else the caller's. */
function withPromptMarked({ prompt }: Bundle, input: RunInput, messages: Message[]): Message[] {
  const fixed = messages.length - (input.messages?.length ?? 0) - (prompt?.user === undefined ? 0 : 1);
  const last = (fixed > 0 ? fixed : messages.findIndex((message) => !isSystem(message))) - 1;
  return messages.map((message, index) =>
    index === last ? { ...message, vendor_turn: undefined, cache_control: { type: "ephemeral" } } : message,
  );
}
