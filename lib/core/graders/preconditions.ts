import type { Bundle } from "../bundle/schema.ts";
import type { Input } from "../protocol/chat.ts";
import { valuesOf } from "./grading.ts";
import { nameOf, namesUsedBy, textOfInput, textOfValue } from "./suite.ts";
import { gradeText } from "./text.ts";

/** The first precondition that an input breaks, as a sentence for its caller. */
export function brokenPrecondition(bundle: Bundle, input: Input): string | undefined {
  const values = valuesOf(bundle, { variables: input.variables });
  for (const precondition of bundle.preconditions ?? []) {
    const { variable } = precondition;
    // Binding the variables reports one that is missing.
    if ([...(variable ? [variable] : []), ...namesUsedBy(precondition)].some((name) => !values.has(name)))
      continue;
    const text = variable ? textOfValue(values.get(variable)) : textOfInput(input);
    const { verdict, reason } = gradeText(precondition, text, values);
    const subject = variable ? `The variable "${variable}"` : "The input";
    if (verdict !== "pass") return `${subject} ${reason} (precondition ${nameOf(precondition)}).`;
  }
  return undefined;
}
