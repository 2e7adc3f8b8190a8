import { metricNamed, parentOf } from "../analysis/metrics.ts";
import type { AnswerChange } from "../quality/status.ts";
import { fieldLabelOf } from "../quality/wording.ts";
import { formatValue, listed } from "../text/format.ts";
import type { Change } from "./change.ts";
import type { Finding } from "./finding.ts";

export const NO_ACTION = "Nothing: no change needs action.";

const ADVICE_OF_PART: Partial<Record<Change["part"], string>> = {
  variables: "Change the variables that you send.",
  tools: "Change the code that runs the tools.",
  schema: "Change the code that reads the output.",
  manifest: "Stop sending input in the locales that were removed.",
  contract: "Check that your code copes with the wider contract.",
};

const MARKDOWN = {
  higher: "Render or strip the Markdown in answers.",
  lower: "Do not rely on Markdown structure in answers.",
};

/** By measure. A move that asks nothing of callers has no entry. `{}` stands for the new value. */
const ADVICE_OF_MEASURE: Record<string, { higher?: string; lower?: string }> = {
  outputChars: {
    higher: "Make room for longer answers: about {}.",
    lower: "Check that shorter answers, of about {}, still hold what you need.",
  },
  codeFence: {
    higher: "Strip code fences before you parse or run an answer.",
    lower: "Do not rely on a code fence to find the code in an answer.",
  },
  json: { higher: "Expect JSON where you had prose.", lower: "Handle answers that are not JSON." },
  schemaFailure: { higher: "Validate each answer against the schema." },
  preamble: {
    higher: "Expect an opening sentence before the answer itself.",
    lower: "Do not skip the first line of an answer as a preamble.",
  },
  heading: MARKDOWN,
  list: MARKDOWN,
  table: MARKDOWN,
  bold: MARKDOWN,
  empty: { higher: "Handle empty answers." },
  cutOff: { higher: "Check finish_reason for answers that were cut off." },
  toolCall: {
    higher: "Expect a tool call where you had text.",
    lower: "Expect text where you had a tool call.",
  },
  toolCalls: {
    higher: "Run every tool call of an answer, not only the first.",
    lower: "Expect a task to take more turns of tool calls.",
  },
  invalidToolCall: { higher: "Validate the arguments of a tool call before you run it." },
  refusal: {
    higher: "Handle refusals: {} of answers are one.",
    lower: "If you relied on refusals to screen input, screen it yourself.",
  },
  abstention: { higher: "Handle answers that only say that there is none: {} of answers do." },
  guardHit: { higher: "Expect more requests to be blocked or redacted by a guard." },
  error: { higher: "Check your retries: {} of requests fail." },
  latencyMs: { higher: "Check your timeouts: answers take longer." },
  firstTokenMs: { higher: "Check your timeouts: the first token takes longer." },
  costUsd: { higher: "Check your budget: an answer costs about {}." },
};

/** What a caller has to do about the breaking changes of a bundle, and about what moved. */
export function adviceOn(changes: Change[], findings: Finding[]): string[] {
  const onChanges = changes.filter(({ bump }) => bump === "major").map(({ part }) => ADVICE_OF_PART[part]);
  const onFindings = findings
    .filter(({ verdict }) => verdict === "changed")
    .map(({ name, baseline, candidate }) => {
      const { measure, unit, complement = false } = metricNamed(name);
      if (parentOf(measure) || baseline === null || candidate === null) return undefined;
      const direction = candidate > baseline === complement ? "lower" : "higher";
      return ADVICE_OF_MEASURE[measure]?.[direction]?.replace("{}", () => formatValue(candidate, unit));
    });
  return [...new Set([...onChanges, ...onFindings])].filter((advice) => advice !== undefined);
}

export function adviceOnDecisions(change?: AnswerChange): string[] {
  if (change?.status !== "changed") return [];
  const fields = change.fields.filter(({ status }) => status === "changed").map(fieldLabelOf);
  return [
    `Check what you do with ${fields.length > 0 ? listed(fields) : "the answers' decisions"}: the same input now often gets another answer.`,
  ];
}
