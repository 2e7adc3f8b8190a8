import { type ChatRequest, isSystem, type Message, namesChosenBy, partsOf } from "./chat.ts";
import { textIn } from "./completion-outcome.ts";
import { EFFORTS, isReasoning, type ModelRules } from "./model-rules.ts";

/** Told the name of each field that does not reach the model as it was asked for. */
export type OnAdjusted = (field: string) => void;

/** How a system message is named that had to move from mid-conversation to the top. */
export const MOVED_SYSTEM_MESSAGE = "messages.system";

/** Each with the value at which it asks for nothing, and which a model that refuses it may still take. */
const SAMPLING = { temperature: 1, top_p: 1, top_k: undefined, frequency_penalty: 0, presence_penalty: 0 };

/** Changes a request, in place, where the model is known to refuse it, and nowhere else. */
export function fitToModel(request: ChatRequest, rules: ModelRules, onAdjusted: OnAdjusted): void {
  if (rules.tokenLimit) renameTokenLimit(request, rules.tokenLimit);
  if (rules.refusesThinking) fitThinking(request, rules.refusesThinking, onAdjusted);
  if (rules.refusesSchemas) fitSchemas(request, onAdjusted);
  if (rules.efforts) fitEffort(request, rules.efforts, onAdjusted);
  if (rules.refusesSampling) fitSampling(request, rules, onAdjusted);
  if (rules.refusesForcedTool) fitToolChoice(request, rules, onAdjusted);
  if (rules.singleSystemMessage) request.messages = withOneSystemMessage(request.messages, onAdjusted);
}

function renameTokenLimit(request: ChatRequest, name: string): void {
  const other = name === "max_tokens" ? "max_completion_tokens" : "max_tokens";
  if (request[other] === undefined) return;
  request[name] ??= request[other];
  delete request[other];
}

/** A budget becomes adaptive thinking. A model that cannot stop thinking is left to its default. */
function fitThinking(request: ChatRequest, refused: string[], onAdjusted: OnAdjusted): void {
  const { type, budget_tokens, ...rest } = Object(request.thinking);
  if (!refused.includes(type)) return;
  if (type === "enabled") request.thinking = { type: "adaptive", ...rest };
  else delete request.thinking;
  onAdjusted("thinking");
}

/** A model that cannot be held to a schema is told it. */
function fitSchemas(request: ChatRequest, onAdjusted: OnAdjusted): void {
  const schema = request.response_format?.json_schema?.schema;
  if (schema) {
    instruct(request, `Answer with nothing but JSON that fits this schema: ${JSON.stringify(schema)}`);
    delete request.response_format;
    onAdjusted("response_format");
  }
  if (!request.tools?.some((tool) => tool.function.strict !== undefined)) return;
  if (request.tools.some((tool) => tool.function.strict)) onAdjusted("tools");
  request.tools = request.tools.map((tool) => ({
    ...tool,
    function: { ...tool.function, strict: undefined },
  }));
}

/** Adds a sentence to the end of the system prompt. */
function instruct(request: ChatRequest, content: string): void {
  const opening = request.messages.findIndex((message) => !isSystem(message));
  request.messages = request.messages.toSpliced(opening < 0 ? Infinity : opening, 0, {
    role: "system",
    content,
  });
}

function fitEffort(request: ChatRequest, efforts: string[], onAdjusted: OnAdjusted): void {
  const asked = EFFORTS.indexOf(request.reasoning_effort as string);
  if (asked < 0 || efforts.includes(request.reasoning_effort as string)) return;
  // A request for some thinking gets the least that there is, never none.
  const nearest = efforts.find((effort) => EFFORTS.indexOf(effort) > asked) ?? efforts.at(-1);
  if (nearest) request.reasoning_effort = nearest;
  else delete request.reasoning_effort;
  onAdjusted("reasoning_effort");
}

function fitSampling(request: ChatRequest, rules: ModelRules, onAdjusted: OnAdjusted): void {
  const isRefused = rules.refusesSampling === "always" || isReasoning(request, rules);
  const isPair = rules.refusesSampling === "together" && request.temperature !== undefined;
  for (const [name, neutral] of Object.entries(SAMPLING)) {
    if (request[name] === undefined) continue;
    const isTaken = request[name] === neutral && !(rules.isClaude && rules.refusesSampling === "always");
    if (!(isRefused && !isTaken) && !(isPair && name === "top_p")) continue;
    delete request[name];
    onAdjusted(name);
  }
}

/** A model that cannot be forced to call a tool is told to. */
function fitToolChoice(request: ChatRequest, rules: ModelRules, onAdjusted: OnAdjusted): void {
  const { tool_choice: choice } = request;
  const mode = typeof choice === "object" ? (choice.allowed_tools?.mode ?? "required") : choice;
  const isRefused = rules.refusesForcedTool === "always" || Object(request.thinking).type === "enabled";
  if (mode !== "required" || !isRefused) return;
  const tools = namesChosenBy(choice).join(" or ") || "one of your tools";
  instruct(request, `Answer by calling ${tools}.`);
  request.tool_choice = "auto";
  onAdjusted("tool_choice");
}

function withOneSystemMessage(messages: Message[], onAdjusted: OnAdjusted): Message[] {
  if (!messages.some((message, index) => message.role === "developer" || (index > 0 && isSystem(message))))
    return messages;
  const opening = messages.findIndex((message) => !isSystem(message));
  if (opening >= 0 && messages.findLastIndex(isSystem) > opening) onAdjusted(MOVED_SYSTEM_MESSAGE);
  const texts = messages.filter(isSystem).map((message) => textIn(partsOf(message)));
  return [{ role: "system", content: texts.join("\n\n") }, ...messages.filter((each) => !isSystem(each))];
}
