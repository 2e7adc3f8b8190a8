import type { Measures } from "../analysis/evidence.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { Outcome, ToolCall } from "../protocol/outcome.ts";
import type { Pattern } from "../text/pattern.ts";
import type { SchemaCheck } from "../text/schema-check.ts";
import { parseJson } from "../util/values.ts";
import { readsAsRefusal } from "./refusal.ts";
import { measureShape } from "./text-shape.ts";

export type Measurer = (outcome: Outcome) => Measures;

type Measured = Pick<Bundle, "output" | "tools" | "refusalPatterns">;

interface Checks {
  output?: SchemaCheck;
  /** By the name of each tool that the bundle declares. */
  tools: Map<string, SchemaCheck | undefined>;
  refusalPatterns: Pattern[];
}

/**
 * Prepares the measuring of one bundle's responses. It throws for a schema or pattern that is not valid.
 * A dotted measure such as `error.timeout` is written only when it is 1: beside its parent, absent means 0.
 */
export async function measurerFor(bundle: Measured): Promise<Measurer> {
  const checks = await checksOf(bundle);
  return (outcome) => {
    const { failure, guardHits = [] } = outcome;
    if (failure?.kind === "caller") return {};

    const measures: Measures = {
      error: Number(failure !== undefined),
      guardHit: Number(guardHits.length > 0),
    };
    for (const check of guardHits) measures[`guardHit.${check}`] = 1;
    if (failure) {
      measures[`error.${failure.kind}`] = 1;
      return measures;
    }
    measures.fallback = Number(outcome.fallbackUsed === true);
    if (outcome.firstTokenMs !== undefined) measures.firstTokenMs = Math.round(outcome.firstTokenMs);
    if (outcome.abandoned) return measures;

    measureSpending(outcome, measures);
    measureAnswer(outcome, checks, measures);
    measureToolCalls(outcome.toolCalls, checks, measures);
    return measures;
  };
}

/** Ajv and RE2 would slow every cold start, so they load only for a bundle that needs them. */
async function checksOf({ output, tools = [], refusalPatterns = [] }: Measured): Promise<Checks> {
  const checkOf = async (schema?: Record<string, unknown>): Promise<SchemaCheck | undefined> =>
    schema && (await import("../text/schema-check.ts")).compileSchema(schema);
  const checks: Checks = { output: await checkOf(output?.schema), tools: new Map(), refusalPatterns: [] };
  for (const { name, parameters } of tools) checks.tools.set(name, await checkOf(parameters));
  for (const source of refusalPatterns) {
    checks.refusalPatterns.push(
      (await import("../text/pattern.ts")).compilePattern(source, { ignoreCase: true }),
    );
  }
  return checks;
}

function measureSpending({ latencyMs, usage, costUsd }: Outcome, measures: Measures): void {
  if (latencyMs !== undefined) measures.latencyMs = Math.round(latencyMs);
  if (usage?.inputTokens !== undefined) measures.inputTokens = usage.inputTokens;
  if (usage?.outputTokens !== undefined) measures.outputTokens = usage.outputTokens;
  if (costUsd !== undefined) measures.costUsd = costUsd;
}

function measureAnswer(outcome: Outcome, checks: Checks, measures: Measures): void {
  const { text, toolCalls, finishReason } = outcome;
  const trimmed = text.trim();
  const isStructured = trimmed.startsWith("{") || trimmed.startsWith("[");
  const value = isStructured || checks.output ? parseJson(trimmed) : undefined;
  const isRefusal =
    outcome.refusal !== undefined ||
    finishReason === "content_filter" ||
    (value === undefined && readsAsRefusal(trimmed)) ||
    checks.refusalPatterns.some((pattern) => pattern.test(text));

  measures.refusal = Number(isRefusal);
  measures.empty = Number(trimmed === "" && toolCalls.length === 0 && !isRefusal);
  measures.cutOff = Number(finishReason === "length");
  measures.json = Number(isStructured && value !== undefined);
  // A provider's own refusal and a tool call are the two answers that a schema does not govern.
  if (checks.output && toolCalls.length === 0 && outcome.refusal === undefined) {
    measures.schemaFailure = Number(value === undefined || checks.output(value) !== undefined);
  }
  measureShape(text, measures);
}

function measureToolCalls(calls: ToolCall[], { tools }: Checks, measures: Measures): void {
  measures.toolCall = Number(calls.length > 0);
  measures.toolCalls = calls.length;
  measures.invalidToolCall = 0;
  for (const { name, arguments: text } of calls) {
    // Tools that the caller brought are not named, since their names are the caller's text.
    if (tools.has(name)) measures[`toolCall.${name}`] = 1;
    const value = text.trim() === "" ? {} : parseJson(text);
    const isKnown = tools.size === 0 || tools.has(name);
    if (!isKnown || value === undefined || tools.get(name)?.(value) !== undefined)
      measures.invalidToolCall = 1;
  }
}
