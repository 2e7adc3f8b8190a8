import type { Bundle } from "../bundle/schema.ts";
import type { Case, Grader } from "../bundle/suite-schema.ts";
import { variablesOf } from "../bundle/variables.ts";
import type { Input } from "../protocol/chat.ts";

/** A kept example, as far as a case is made from it. */
export interface FailedExample {
  requestId: string;
  category?: string;
  input: Input;
  /** The measures on which the candidate failed. */
  faults: string[];
}

/**
 * An error fails a case by itself, and a postcondition grades every case. The other faults have no grader that is
 * sure to be right for them, so their cases check only that there is an answer.
 */
const GRADER_OF_FAULT = new Map<string, Grader>([
  ["refusal", { refuses: false }],
  ["empty", { length: { minChars: 1 } }],
]);

/** A case that fails as the example did. Variables that a caller sent and the bundle does not know are left out. */
export function caseFromExample({ requestId, category, input, faults }: FailedExample, bundle: Bundle): Case {
  const outputSchema = bundle.output?.schema;
  const variables = Object.entries(input.variables ?? {}).filter(([name]) => variablesOf(bundle).has(name));
  const graders = faults.flatMap((fault) =>
    fault === "schemaFailure" && outputSchema ? { schema: outputSchema } : (GRADER_OF_FAULT.get(fault) ?? []),
  );
  return {
    id: requestId,
    description:
      faults.length > 0 ? `It failed in live traffic: ${faults.join(", ")}.` : "From live traffic.",
    variables: variables.length > 0 ? Object.fromEntries(variables) : undefined,
    messages: input.messages?.length ? input.messages : undefined,
    category,
    tags: ["from-traffic"],
    expect: graders.length > 0 ? graders : [{ refuses: false }],
  };
}
