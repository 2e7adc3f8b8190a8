import type { ToolCall } from "../../core/protocol/outcome.ts";
import { type Answer, type ChatRequest, rejection } from "./answer.ts";
import { REFUSAL, simulatedVerdict, WRONG } from "./judge.ts";
import type { Simulation } from "./model-id.ts";
import { misfitOf, sampleOf } from "./sample.ts";

const CHARS_PER_TOKEN = 4;
const MAX_TEMPERATURE = 2;
const WORDS = "this simulated answer stands in for the words of a real model".split(" ");

export interface Call {
  request: ChatRequest;
  headers: Record<string, unknown>;
  /** 1 for the first call of this model id. */
  ordinal: number;
  random(): number;
}

export function simulate(simulation: Simulation, call: Call): Answer {
  const { request, ordinal, random } = call;
  if ((request.temperature ?? 0) > MAX_TEMPERATURE) {
    const message = `Invalid 'temperature': expected a value <= ${MAX_TEMPERATURE} (simulated).`;
    return rejection(400, "decimal_above_max_value", "temperature", message);
  }
  const delayMs = simulation.delayMs + random() * simulation.jitterMs;
  if (random() < simulation.hangs) return { kind: "hang" };
  if (random() < simulation.errors || ordinal <= simulation.failFirst) {
    const { status, retryAfter: retryAfterSeconds } = simulation;
    return { kind: "error", delayMs, status, retryAfterSeconds, message: "This is a simulated failure." };
  }
  const content = writeContent(simulation, call);
  return {
    kind: "completion",
    ...content,
    delayMs,
    chunkMs: simulation.chunkMs,
    cut: random() < simulation.cuts,
    inputTokens: tokensIn(JSON.stringify(request.messages)),
    outputTokens: tokensIn(content.text + content.toolCalls.map((tool) => tool.arguments).join("")),
  };
}

function writeContent(simulation: Simulation, call: Call): { text: string; toolCalls: ToolCall[] } {
  const { request, headers, random } = call;
  if (simulation.echo !== undefined) return { text: JSON.stringify({ ...request, headers }), toolCalls: [] };
  const verdict = simulation.say === undefined && simulatedVerdict(request);
  if (verdict) return { text: verdict, toolCalls: [] };
  if (random() < simulation.refusals) return { text: REFUSAL, toolCalls: [] };

  const jsonFor = (schema: unknown): string =>
    JSON.stringify(random() < simulation.invalid ? misfitOf(schema) : sampleOf(schema));
  const { tools = [], messages, response_format: format } = request;
  if (tools.length > 0 && simulation.toolCalls > 0 && messages.at(-1)?.role !== "tool") {
    const toolCalls = Array.from({ length: simulation.toolCalls }, (_, index) => tools[index % tools.length])
      .flatMap((tool) => tool?.function ?? [])
      .map(({ name, parameters }) => ({ name, arguments: jsonFor(parameters) }));
    return { text: "", toolCalls };
  }

  const text =
    simulation.say ??
    (format?.type.startsWith("json")
      ? jsonFor(format.json_schema?.schema)
      : proseOf(Math.round(simulation.words * (0.8 + 0.4 * random()))) +
        (simulation.wrong && random() < simulation.wrong ? ` ${WRONG}` : ""));
  return { text: random() < simulation.fences ? `\`\`\`text\n${text}\n\`\`\`` : text, toolCalls: [] };
}

function proseOf(length: number): string {
  return Array.from({ length }, (_, index) => WORDS[index % WORDS.length]).join(" ");
}

function tokensIn(text: string): number {
  return Math.ceil(text.length / CHARS_PER_TOKEN);
}
