import type { AnswerContent } from "../../core/quality/decisions.ts";
import { bodyOf, labelOf } from "../../core/quality/decisions.ts";
import { isRecord } from "../../core/util/values.ts";

/** Where reasoning states its result: in its last brackets, or after the last colon or `####` of its last line. */
const CONCLUSIONS = [/\[([^[\]\n]+)\][^[\]]*$/, /(?::|####)([^:#\n]+)$/];

/** Whether an answer says what a recording's `expected` does. As between decisions, case, brackets and layout do not count. */
export function isExpected({ text, toolCalls }: AnswerContent, expected: unknown): boolean {
  const wanted = unpacked(expected);
  if (toolCalls.length > 0) {
    const calls = [wanted].flat().map((call) => (isRecord(call) ? call : { name: call }));
    const isMade = (call: Record<string, unknown>): boolean =>
      toolCalls.some((made) => says(made, call) || says(made.arguments, call));
    return calls.length === toolCalls.length && calls.every(isMade);
  }

  const answer = unpacked(text);
  const stated =
    typeof answer === "string"
      ? CONCLUSIONS.flatMap((pattern) => pattern.exec(answer)?.[1] ?? [])
      : // A bare reference does not say which field it is for.
        Object.values(isRecord(answer) && !isRecord(wanted) ? answer : {});
  return [answer, ...stated].some((each) => says(each, wanted));
}

/** Fields that the reference does not have, such as a confidence, do not count. */
function says(given: unknown, reference: unknown): boolean {
  const [value, wanted] = [unpacked(given), unpacked(reference)];
  if (isRecord(wanted))
    return isRecord(value) && Object.keys(wanted).every((key) => says(value[key], wanted[key]));
  if (Array.isArray(wanted) && Array.isArray(value))
    return value.length === wanted.length && wanted.every((item, index) => says(value[index], item));
  return !isRecord(value) && labelOf(value, true) === labelOf(wanted, true);
}

/** Text that holds a JSON object or list, as that value. */
function unpacked(value: unknown): unknown {
  if (typeof value !== "string") return value;
  const { answer, json } = bodyOf(value);
  return json ?? answer;
}
