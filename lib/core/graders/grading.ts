import type { Bundle } from "../bundle/schema.ts";
import type { Case, Grader } from "../bundle/suite-schema.ts";
import { variablesOf } from "../bundle/variables.ts";
import type { Input } from "../protocol/chat.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { fill } from "../text/template.ts";
import { HaldaneError } from "../util/errors.ts";
import { stringsIn } from "../util/values.ts";
import { type Ask, cannotTell, type Grade, passIf } from "./grade.ts";
import { gradeGrounded, type Sources } from "./grounded.ts";
import { gradeRetrieval } from "./retrieval.ts";
import { gradeRubric } from "./rubric.ts";
import { namesUsedBy, textOfInput } from "./suite.ts";
import { gradeText, type Values } from "./text.ts";
import { gradeToolCall } from "./tools.ts";

/** An answer, and all that a grader may look at beside it. */
export interface Answered {
  /** The bundle that answered. */
  bundle: Bundle;
  input: Input & Pick<Case, "expected" | "context">;
  outcome: Outcome;
  isRefusal: boolean;
}

export async function grade(grader: Grader, answered: Answered, judge: Ask): Promise<Grade> {
  const { bundle, input, outcome, isRefusal } = answered;
  const values = valuesOf(bundle, input);
  const missing = namesUsedBy(grader).find((name) => !values.has(name));
  if (missing) return cannotTell(`cannot be graded without a value for ${missing}`);

  const { refuses, callsTool, notCallsTool, grounded, retrieval, rubric } = grader;
  if (refuses !== undefined) return passIf(isRefusal === refuses, refuses ? "is no refusal" : "is a refusal");
  if (callsTool) return gradeToolCall(callsTool, true, outcome.toolCalls, values);
  if (notCallsTool) return gradeToolCall(notCallsTool, false, outcome.toolCalls, values);
  if (grounded) return gradeGrounded(outcome.text, sourcesOf(grounded, answered, values));
  if (retrieval) return gradeRetrieval(retrieval, outcome.retrievedIds);
  if (rubric) return gradeRubric(fill(rubric, values), input, outcome, judge);
  // Personal data leaves through a tool's arguments as well.
  const beside = grader.noPersonalData ? outcome.toolCalls.map((call) => call.arguments) : [];
  try {
    return gradeText(grader, [outcome.text, ...beside].join("\n"), values);
  } catch (error) {
    if (error instanceof HaldaneError) return cannotTell(`cannot be graded: ${error.message}`);
    throw error;
  }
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
