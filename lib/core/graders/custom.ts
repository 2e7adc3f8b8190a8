import type { Grader } from "../bundle/suite-schema.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { isRecord, parseJson } from "../util/values.ts";
import { cannotTell, type Grade, type GradedInput, type Judge, passIf, quoted } from "./grade.ts";

/** Has a team's own application grade an answer. The deployment names it as an `http` provider. */
export async function gradeCustom(
  application: NonNullable<Grader["custom"]>,
  { variables, messages, expected, context }: GradedInput,
  { text, refusal, toolCalls, retrievedIds }: Outcome,
  judge: Judge,
): Promise<Grade> {
  const exhibit = {
    input: { variables, messages },
    answer: { text, refusal, toolCalls, retrievedIds },
    reference: { expected, context },
  };
  const reply = await judge({ variables: exhibit }, application);
  const name = `${application.provider}/${application.id}`;
  if (reply.failure) return cannotTell(`could not be graded by ${name}: ${reply.failure.message}`);
  const verdict = parseJson(reply.text);
  if (!isRecord(verdict) || typeof verdict.pass !== "boolean")
    return cannotTell(`got no pass of true or false from ${name}: ${quoted(reply.text)}`);
  return passIf(verdict.pass, `fails ${name}${verdict.reason ? `: ${verdict.reason}` : ""}`);
}
