import type { Bundle } from "../bundle/schema.ts";
import type { Grader } from "../bundle/suite-schema.ts";
import { variablesOf, wasOnceText } from "../bundle/variables.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { fill } from "../text/template.ts";
import { HaldaneError } from "../util/errors.ts";
import { stringsIn } from "../util/values.ts";
import { gradeCustom } from "./custom.ts";
import { cannotTell, type Grade, type GradedInput, type Judge, passIf } from "./grade.ts";
import { gradeGrounded, type Sources } from "./grounded.ts";
import { withoutReasoning } from "./reasoning.ts";
import { gradeRetrieval } from "./retrieval.ts";
import { gradeRubric } from "./rubric.ts";
import { namesUsedBy, templatesIn, textOfInput } from "./suite.ts";
import { gradeText, type Values } from "./text.ts";
import { gradeToolCall } from "./tools.ts";

/** An answer, and all that a grader may look at beside it. */
export interface Answered {
  /** The bundle that answered. */
  bundle: Bundle;
  input: GradedInput;
  outcome: Outcome;
  isRefusal: boolean;
}

export async function grade(grader: Grader, answered: Answered, judge: Judge): Promise<Grade> {
  const { bundle, input, isRefusal } = answered;
  const asksForReasoning = templatesIn(grader).some((text) => /<\/?(think|thought|reasoning)/i.test(text));
  const outcome = asksForReasoning ? answered.outcome : answerIn(answered.outcome);
  const lack = needsNoAnswer(grader) ? undefined : lackOfAnswer(outcome);
  if (lack) return lack;
  const values = valuesOf(bundle, input);
  const missing = namesUsedBy(grader).find((name) => !values.has(name) && !wasOnceText(name));
  if (missing) return cannotTell(`cannot be graded without a value for ${missing}`);

  const { refuses, callsTool, notCallsTool, grounded, retrieval, rubric, custom } = grader;
  if (refuses !== undefined) return passIf(isRefusal === refuses, refuses ? "is no refusal" : "is a refusal");
  if (callsTool) return gradeToolCall(callsTool, true, outcome.toolCalls, values);
  if (notCallsTool) return gradeToolCall(notCallsTool, false, outcome.toolCalls, values);
  if (grounded) return gradeGrounded(outcome.text, sourcesOf(grounded, answered, values));
  if (retrieval) return gradeRetrieval(retrieval, outcome.retrievedIds);
  if (rubric) return gradeRubric(fill(rubric, values), input, outcome, judge);
  if (custom) return gradeCustom(custom, input, outcome, judge);
  if (grader.maxLatencyMs !== undefined)
    return gradeAmount("latency", outcome.latencyMs, grader.maxLatencyMs, "ms");
  if (grader.maxCostUsd !== undefined) return gradeAmount("cost", outcome.costUsd, grader.maxCostUsd, "USD");
  // Personal data leaves through a tool's arguments as well.
  const beside =
    grader.noPersonalData && !grader.field ? outcome.toolCalls.map((call) => call.arguments) : [];
  try {
    return gradeText(grader, [outcome.text, ...beside].join("\n"), values);
  } catch (error) {
    if (error instanceof HaldaneError) return cannotTell(`cannot be graded: ${error.message}`);
    throw error;
  }
}

/** An outcome without the reasoning that came before its answer. */
export function answerIn(outcome: Outcome): Outcome {
  return { ...outcome, text: withoutReasoning(outcome.text) };
}

/** No answer at all would pass every grader that forbids something. */
export function lackOfAnswer({ text, toolCalls, refusal, finishReason }: Outcome): Grade | undefined {
  if (text.trim() !== "" || toolCalls.length > 0 || refusal !== undefined) return undefined;
  return passIf(false, finishReason === "length" ? "is empty: the token limit cut it off" : "is empty");
}

/** It asks for silence, or looks only at what was retrieved. */
function needsNoAnswer({ equals, field, length, retrieval }: Grader): boolean {
  return (equals === "" && !field) || length?.maxChars === 0 || retrieval !== undefined;
}

function gradeAmount(what: string, amount: number | undefined, max: number, unit: string): Grade {
  if (amount === undefined) return cannotTell(`has no known ${what}`);
  return passIf(
    amount <= max,
    `has a ${what} of ${Number(amount.toPrecision(5))} ${unit}, and may have ${max}`,
  );
}

/** What fills a grader's templates. */
export function valuesOf(bundle: Bundle, { variables = {}, expected, context }: Answered["input"]): Values {
  const defaults = [...variablesOf(bundle)].map(([name, spec]) => [name, spec.default] as const);
  const entries = [...defaults, ...Object.entries(variables), ...Object.entries({ expected, context })];
  return new Map(entries.filter(([, value]) => value !== undefined && value !== null));
}

function sourcesOf(names: true | string[], { bundle, input, outcome }: Answered, values: Values): Sources {
  const chosen = names === true ? [...values.keys()].filter((name) => name !== "expected") : names;
  const parts = chosen.map((name) => values.get(name));
  const others = [
    textOfInput({ messages: input.messages }),
    ...(bundle.prompt?.system ?? []).map(({ text }) => text),
  ];
  const ids = outcome.retrievedIds ?? [];
  return {
    text: [...parts.flatMap(textsOf), ...(names === true ? others : [])].join("\n"),
    ids,
    count: Math.max(ids.length, ...parts.map((part) => (Array.isArray(part) ? part.length : 0))),
  };
}

/** Not as JSON, whose escapes would run into the words beside them. */
function textsOf(value: unknown): string[] {
  const spelled = JSON.stringify(value, (_, member) =>
    typeof member === "number" ? String(member) : member,
  );
  return stringsIn(JSON.parse(spelled));
}
