import type { Grader } from "../../core/bundle/suite-schema.ts";
import { escapePattern } from "../../core/graders/text.ts";
import { graderFaults } from "../../core/lint/suite-faults.ts";
import { literally, TAG } from "../../core/text/template.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, itemsOf, parseYaml, partOf, textOf } from "../files/document.ts";
import type { Findings } from "./findings.ts";
import { hasTags, rendered } from "./promptfoo-vars.ts";
import { dereferenced, resolved, type Source } from "./source.ts";

/** The graders that say the same as an assertion's value, or nothing if none do. */
type Translate = (value: Document, threshold: unknown) => Grader[] | undefined;

const listIn = (value: Document): string[] =>
  Array.isArray(value.value) ? itemsOf(value).map(textOf) : splitList(textOf(value));

const TAG_OR_CHARACTER = new RegExp(`${TAG}|.`, "gsu");

/** Text in a pattern stands for itself, except for its `{{variables}}`. */
export const asPattern = (value: Document): string =>
  textOf(value).replace(TAG_OR_CHARACTER, (part, name) => (name ? part : escapePattern(part)));

const rubric: Translate = (value) => itemsOf(value).map((item) => ({ rubric: textOf(item) }));

const json =
  (criterion: "schema" | "containsJson"): Translate =>
  (part) => {
    const schema = typeof part.value === "string" ? parseYaml(part.value, part.locate([])).value : part.value;
    return isRecord(schema ?? {}) ? [{ [criterion]: Object(schema ?? {}) }] : undefined;
  };

const CASE_SENSITIVE: Record<string, Translate> = {
  contains: (value) => [{ contains: textOf(value) }],
  "contains-all": (value) => listIn(value).map((contains) => ({ contains })),
  "contains-any": (value) => [{ containsAny: listIn(value) }],
  "not-contains": (value) => [{ notContains: textOf(value) }],
  "not-contains-any": (value) => listIn(value).map((notContains) => ({ notContains })),
};

const TRANSLATIONS: Record<string, Translate> = {
  ...CASE_SENSITIVE,
  equals: (value) => [{ equals: textOf(value) }],
  "not-equals": (value) => [{ notPattern: `^${asPattern(value)}$` }],
  regex: (value) => [{ pattern: textOf(value) }],
  "not-regex": (value) => [{ notPattern: textOf(value) }],
  "starts-with": (value) => [{ pattern: `^${asPattern(value)}` }],
  "not-starts-with": (value) => [{ notPattern: `^${asPattern(value)}` }],
  "is-refusal": () => [{ refuses: true }],
  "not-is-refusal": () => [{ refuses: false }],
  "llm-rubric": rubric,
  "model-graded-closedqa": rubric,
  "g-eval": rubric,
  factuality: (value) => [{ rubric: `The answer agrees in its facts with this reference: ${textOf(value)}` }],
  "is-json": json("schema"),
  "contains-json": json("containsJson"),
  cost: (_, threshold) => (typeof threshold === "number" ? [{ maxCostUsd: threshold }] : undefined),
  latency: (_, threshold) => (typeof threshold === "number" ? [{ maxLatencyMs: threshold }] : undefined),
  "word-count": ({ value }) => {
    const { min, max } = isRecord(value) ? value : { min: value, max: value };
    const countOf = (limit: unknown): number | undefined => (limit === undefined ? undefined : Number(limit));
    return [{ length: { minWords: countOf(min), maxWords: countOf(max) } }];
  },
};

const NEED_NO_VALUE = /^((not-)?is-|contains-json$|cost$|latency$)/;
/** Where promptfoo splits a value at commas, or reads it as a pattern or a number, after it has filled it in. */
const READS_ITS_VALUES = /-(any|all)$|regex$|word-count/;

/** The types that promptfoo knows and Haldane has no grader for. In a table, any other text is an answer to equal. */
const OTHER_TYPES =
  /^(not-)?(javascript|fn|eval|python|ruby|webhook|similar(:(cosine|dot|euclidean))?|levenshtein|rouge-\w|bleu|gleu|meteor|perplexity(-score)?|cost|latency|classifier|moderation|guardrails|pi|finish-reason|select-best|max-score|answer-relevance|conversation-relevance|search-rubric|tool-call-f1|(context|trace|model-graded)-[\w-]+|(is|contains)-(json|xml|sql|html|valid-[\w-]+)|i?contains-all)$/;

const FIX_OF_TYPE: [RegExp, string][] = [
  [
    /^(javascript|fn|eval|python|ruby|webhook)$/,
    "Haldane runs no code from a suite. Use pattern, schema, rubric or a custom grader.",
  ],
  [/^(cost|latency)$/, "It needs a threshold."],
];

type Values = Record<string, unknown>;

export async function gradersOf(
  source: Source,
  assertions: Document,
  root: Document,
  values: Values,
): Promise<Grader[]> {
  const graders: Grader[] = [];
  for (const item of itemsOf(await resolved(source, assertions)))
    graders.push(...(await translate(source, dereferenced(item, root), root, values)));
  return graders;
}

async function translate(
  source: Source,
  assertion: Document,
  root: Document,
  values: Values,
): Promise<Grader[]> {
  const { findings } = source;
  const { type: given, value: written, metric, weight, threshold, transform } = Object(assertion.value);
  const type = String(given).replace(/^model-graded-factuality$/, "factuality");
  const refuse = (cause: string): Grader[] => {
    findings.refuse(assertion, cause);
    return [];
  };
  if (given === undefined) return refuse("An assertion needs a type.");
  const members = partOf(assertion, ["assert"]);
  // promptfoo nests no sets, and through $ref one could hold itself.
  const isFlat = itemsOf(members).every(
    (each) => Object(dereferenced(each, root).value).assert === undefined,
  );
  if (type === "assert-set" && threshold === undefined && Array.isArray(members.value) && isFlat)
    return gradersOf(source, members, root, values);
  if (transform !== undefined)
    return refuse("An assertion's transform is code, and Haldane runs none from a suite.");
  if (weight === 0) {
    findings.note(
      assertion,
      `The ${type} assertion has weight 0, so it cannot fail, and is not carried over.`,
    );
    return [];
  }

  const sensitive = type.replace("icontains", "contains");
  const translation = Object.hasOwn(TRANSLATIONS, sensitive) ? TRANSLATIONS[sensitive] : undefined;
  if (translation && (written ?? "") === "" && !NEED_NO_VALUE.test(type) && type !== "equals")
    return refuse(`The ${type} assertion needs a value.`);
  const value = translation && (await resolved(source, partOf(assertion, ["value"])));
  const filled = value && withValues(value, READS_ITS_VALUES.test(type), values, findings);
  if (value && !filled)
    return refuse(`The ${type} assertion has a template that its test's variables do not fill.`);
  const graders = filled && translation?.(filled, threshold);
  if (!graders) {
    const fix = FIX_OF_TYPE.find(([pattern]) => pattern.test(type))?.[1] ?? "A rubric may do its job.";
    return refuse(`The assertion type ${type} cannot be carried over. ${fix}`);
  }
  if (graders.length === 0)
    findings.note(assertion, `The ${type} assertion has an empty list, and is not carried over.`);
  const [fault] = graders.flatMap((grader) => graderFaults(grader, []));
  if (fault) return refuse(`The ${type} assertion cannot be carried over: ${fault.message}`);
  const name = /^[A-Za-z][\w-]{0,39}$/.test(metric ?? "") ? String(metric) : undefined;
  findings.noteOthers(
    assertion,
    ["type", "value", ...(/^(cost|latency)$/.test(type) ? ["threshold"] : []), ...(name ? ["metric"] : [])],
    "An assertion's ",
  );
  return graders.map((grader) => ({ name, ...grader, ignoreCase: sensitive === type ? undefined : true }));
}

/** A grader's own templates have `{{name}}` alone. Anything more is filled in now, as is what the assertion goes on to read. */
function withValues(
  value: Document,
  isRead: boolean,
  values: Values,
  findings: Findings,
): Document | undefined {
  const isList = Array.isArray(value.value);
  if (typeof value.value !== "string" && !isList) return value;
  const texts = itemsOf(value).map((item) => {
    const text = textOf(item);
    const isPlain = !hasTags(text.replace(new RegExp(TAG, "gu"), ""));
    if (!hasTags(text) || (isPlain && (!isRead || isList))) return text;
    const filled = rendered(text, values, value, findings);
    return filled === undefined ? undefined : literally(filled);
  });
  return texts.includes(undefined) ? undefined : documentAt(value, isList ? texts : texts[0]);
}

/** The assertion in an `__expected` cell: `type: value`, `type(threshold): value`, a type alone, or an answer to equal. */
export function assertionIn(cell: Document): Document {
  const text = textOf(cell);
  const [, word = "", threshold, value] =
    /^([a-z][a-z\d-]*)(?:\(([\d.]+)\))?(?::\s*(.*))?$/s.exec(text) ?? [];
  const type = word === "grade" ? "llm-rubric" : word;
  const isType = Object.hasOwn(TRANSLATIONS, type.replace("icontains", "contains")) || OTHER_TYPES.test(type);
  // A plain word such as `cost` or `python` is an answer.
  const isAssertion = isType && (value !== undefined || threshold !== undefined || type.includes("-"));
  return documentAt(
    cell,
    isAssertion
      ? { type, value, ...(threshold && { threshold: Number(threshold) }) }
      : { type: "equals", value: text },
  );
}

/** Items between commas. A comma of their own is written `\,`, or within quotes. */
export function splitList(text: string): string[] {
  const items = text.match(/\s*"[^"]*"\s*(?=,|$)|(?:\\,|[^,])+/g) ?? [];
  return items
    .map((item) =>
      item
        .trim()
        .replace(/^"(.*)"$/s, "$1")
        .replaceAll("\\,", ","),
    )
    .filter(Boolean);
}
