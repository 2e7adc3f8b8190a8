import { withoutReasoning } from "../graders/reasoning.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { isRecord, memoized, parseJson, sortedJson } from "../util/values.ts";

// What an answer decides, as against how it is worded.

/** The decisions that are no field of a JSON answer. A tool's argument is `$tools.<tool>.<argument>`. */
export const BUILT_IN_FIELDS = { text: "$text", tools: "$tools", language: "$language", pattern: "$pattern" };

const LONGEST_LABEL_CHARS = 40;
const MAX_VALUES = 2000;
const MAX_DEPTH = 12;

/** Stands for text that is too long to be a label. No label can equal it, as labels are in lower case. */
export const PROSE = "PROSE";

const FENCED = /^```[\w-]{0,20}\s*\n([\s\S]*?)\n?```$/;
const AROUND_A_LABEL = /^[\s"'“”*`[(]+|[\s"'“”*`\]).!。]+$/gu;

export type AnswerContent = Pick<Outcome, "text" | "toolCalls" | "refusal">;

export interface Decisions {
  /** By field, in the order given. A field in a list, such as `items[].sku`, has several. */
  values: Map<string, unknown[]>;
  /** All that is worded freely. */
  prose: string;
  /** The whole answer, without what does not count: thinking, white space and the layout of JSON. */
  whole: string;
  isJson: boolean;
}

/** An answer without its thinking, and the JSON object or list that it is, fenced or not. */
export function bodyOf(text: string): { answer: string; json?: object } {
  const answer = withoutReasoning(text.trimStart()).trim();
  const body = FENCED.exec(answer)?.[1] ?? answer;
  return { answer, json: /^\s*[{[]/.test(body) ? (parseJson(body) as object | undefined) : undefined };
}

export const decisionsOf = memoized(readDecisions);

function readDecisions({ text, toolCalls }: AnswerContent): Decisions {
  const { answer, json } = bodyOf(text);
  const isJson = json !== undefined;
  const values = new Map<string, unknown[]>();
  const prose: string[] = [];
  let room = MAX_VALUES;

  function add(field: string, value: unknown, depth = 0): void {
    if (room-- <= 0 || depth > MAX_DEPTH) return;
    if (Array.isArray(value)) for (const item of value) add(`${field}[]`, item, depth + 1);
    else if (isRecord(value))
      for (const key in value) add(field ? `${field}.${key}` : key, value[key], depth + 1);
    else {
      if (!values.get(field)?.push(value)) values.set(field, [value]);
      if (typeof value === "string" && value.length > LONGEST_LABEL_CHARS) prose.push(value);
    }
  }

  const calls = toolCalls.map(({ name, arguments: given }) => ({ name, given: parseJson(given || "{}") }));
  if (isJson) add("", json);
  // The words that lead up to a tool call decide nothing.
  else if (calls.length === 0) add(BUILT_IN_FIELDS.text, answer);
  for (const { name } of calls) add(BUILT_IN_FIELDS.tools, name);
  for (const { name, given } of calls) add(`${BUILT_IN_FIELDS.tools}.${name}`, given);

  const whole = sortedJson([json ?? answer.replace(/\s+/g, " "), calls]);
  return { values, prose: prose.join("\n"), whole, isJson };
}

/** A value as it is compared: `"Yes."` is `yes`, and `3.0` is `3`. Long text is prose unless it `mustCount`. */
export function labelOf(value: unknown, mustCount: boolean): string {
  const text = String(value);
  if (text.length > LONGEST_LABEL_CHARS && !mustCount) return PROSE;
  const label = text.normalize("NFKC").toLowerCase().replace(/\s+/g, " ");
  const bare =
    label.length > 2 * LONGEST_LABEL_CHARS ? label.trim() : label.replace(AROUND_A_LABEL, "") || label;
  return /^-?\d+\.\d*0$/.test(bare) ? bare.replace(/\.?0+$/, "") : bare;
}
