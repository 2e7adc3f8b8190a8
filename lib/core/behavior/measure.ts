import type { Measures } from "../analysis/evidence.ts";
import type { RunInput } from "../bundle/request.ts";
import type { Outcome, ToolCall } from "../protocol/outcome.ts";
import { isRecord, parseJson } from "../util/values.ts";
import { readsAsAbstention } from "./abstention.ts";
import type { Checks, Measured } from "./checks.ts";
import { answerChecksOf } from "./checks.ts";
import { readsAsRefusal } from "./refusal.ts";
import { measureShape } from "./text-shape.ts";

export type Measurer = (outcome: Outcome) => Measures;

/**
 * Prepares the measuring of one bundle's responses, to a request with a caller's `params` if they are given. It throws for a schema or pattern that is not valid.
 * A dotted measure such as `error.timeout` is written only when it is 1: beside its parent, absent means 0.
 */
export async function measurerFor(
  bundle: Measured,
  params?: RunInput["params"],
  checksTools = true,
): Promise<Measurer> {
  const checks = await answerChecksOf(bundle, params, checksTools);
  return (outcome) => {
    const { failure, guardHits = [] } = outcome;
    if (failure?.kind === "caller") return {};
    if (outcome.overtaken) return { latencyMs: Math.round(outcome.latencyMs ?? 0) };

    const measures: Measures = {
      error: Number(failure !== undefined),
      guardHit: Number(guardHits.length > 0),
    };
    for (const check of guardHits) measures[`guardHit.${check}`] = 1;
    if (failure) {
      measures[`error.${failure.kind}`] = 1;
      // Left out, the slowest calls would make the version that lets them finish look slower.
      if (failure.kind === "timeout" && outcome.latencyMs) measures.latencyMs = Math.round(outcome.latencyMs);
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

function measureSpending({ latencyMs, usage, costUsd, uncachedCostUsd }: Outcome, measures: Measures): void {
  if (latencyMs !== undefined) measures.latencyMs = Math.round(latencyMs);
  if (usage?.inputTokens !== undefined) measures.inputTokens = usage.inputTokens;
  if (usage?.outputTokens !== undefined) measures.outputTokens = usage.outputTokens;
  if (costUsd !== undefined) measures.costUsd = costUsd;
  if (uncachedCostUsd !== undefined) measures.uncachedCostUsd = uncachedCostUsd;
}

function measureAnswer(outcome: Outcome, checks: Checks, measures: Measures): void {
  const { text, toolCalls, finishReason } = outcome;
  const trimmed = text.trim();
  const isStructured = trimmed.startsWith("{") || trimmed.startsWith("[");
  const value = isStructured || checks.output ? parseJson(trimmed) : undefined;
  const isDeclared =
    outcome.refusal !== undefined ||
    finishReason === "content_filter" ||
    checks.refusalPatterns.some((pattern) => pattern.test(text));
  const abstains =
    !isDeclared && toolCalls.length === 0 && mainTextsOf(trimmed, value).some(readsAsAbstention);
  const isRefusal = isDeclared || (!abstains && value === undefined && readsAsRefusal(trimmed));

  measures.refusal = Number(isRefusal);
  measures.abstention = Number(abstains);
  measures.empty = Number(trimmed === "" && toolCalls.length === 0 && !isRefusal);
  measures.cutOff = Number(finishReason === "length");
  measures.json = Number(isStructured && value !== undefined);
  // A provider's own refusal and a tool call are the two answers that a schema does not govern.
  if (checks.output && toolCalls.length === 0 && outcome.refusal === undefined) {
    measures.schemaFailure = Number(value === undefined || checks.output(value) !== undefined);
  }
  measureShape(text, measures);
}

const ANSWER_FIELD = /^(?:final_?)?(?:answer|response|reply|result|output|text|message|content)$/i;

/** Of a structured answer: its only text, or the fields that are named as the answer. */
function mainTextsOf(text: string, value: unknown): string[] {
  if (value === undefined) return [text];
  const fields = Object.entries(isRecord(value) ? value : {}).filter(
    (field): field is [string, string] => typeof field[1] === "string",
  );
  return fields.filter(([name]) => fields.length === 1 || ANSWER_FIELD.test(name)).map(([, each]) => each);
}

function measureToolCalls(calls: ToolCall[], { tools, namedTools }: Checks, measures: Measures): void {
  measures.toolCall = Number(calls.length > 0);
  measures.toolCalls = calls.length;
  // With no tool on offer and none called there is nothing to check, which is not the same as no fault.
  if (tools.size + calls.length > 0) measures.invalidToolCall = 0;
  for (const { name, arguments: text } of calls) {
    if (namedTools.has(name)) measures[`toolCall.${name}`] = 1;
    const value = text.trim() === "" ? {} : parseJson(text);
    const isKnown = tools.size === 0 || tools.has(name);
    if (!isKnown || value === undefined || tools.get(name)?.()?.(value) !== undefined)
      measures.invalidToolCall = 1;
  }
}
