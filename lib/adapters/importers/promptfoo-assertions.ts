import type { Grader } from "../../core/bundle/suite-schema.ts";
import { escapePattern } from "../../core/graders/text.ts";
import { graderFaults } from "../../core/lint/suite-faults.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, itemsOf, parseYaml, partOf, textOf } from "../files/document.ts";
import { dereferenced, resolved, type Source } from "./source.ts";

/** The graders that say the same as an assertion's value, or nothing if none do. */
type Translate = (value: Document) => Grader[] | undefined;

const listIn = (value: Document): string[] =>
  Array.isArray(value.value) ? itemsOf(value).map(textOf) : splitList(textOf(value));

/** Text in a pattern stands for itself, except for its `{{variables}}`. */
const literally = (value: Document): string =>
  textOf(value).replace(/(\{\{\s*\w+\s*\}\})|./gs, (part, tag) => tag ?? escapePattern(part));

const rubric: Translate = (value) => itemsOf(value).map((item) => ({ rubric: textOf(item) }));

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
  "not-equals": (value) => [{ notPattern: `^${literally(value)}$` }],
  regex: (value) => [{ pattern: textOf(value) }],
  "not-regex": (value) => [{ notPattern: textOf(value) }],
  "starts-with": (value) => [{ pattern: `^${literally(value)}` }],
  "not-starts-with": (value) => [{ notPattern: `^${literally(value)}` }],
  "is-refusal": () => [{ refuses: true }],
  "not-is-refusal": () => [{ refuses: false }],
  "llm-rubric": rubric,
  "model-graded-closedqa": rubric,
  "g-eval": rubric,
  factuality: (value) => [{ rubric: `The answer agrees in its facts with this reference: ${textOf(value)}` }],
  "is-json": (part) => {
    const schema = typeof part.value === "string" ? parseYaml(part.value, part.locate([])).value : part.value;
    return isRecord(schema ?? {}) ? [{ schema: Object(schema ?? {}) }] : undefined;
  },
  "word-count": ({ value }) => {
    const { min, max } = isRecord(value) ? value : { min: value, max: value };
    const countOf = (limit: unknown): number | undefined => (limit === undefined ? undefined : Number(limit));
    return [{ length: { minWords: countOf(min), maxWords: countOf(max) } }];
  },
};

const NEED_NO_VALUE = /^(not-)?is-/;

/** The types that promptfoo knows and Haldane has no grader for. In a table, any other text is an answer to equal. */
const OTHER_TYPES =
  /^(not-)?(javascript|fn|eval|python|ruby|webhook|similar(:(cosine|dot|euclidean))?|levenshtein|rouge-\w|bleu|gleu|meteor|perplexity(-score)?|cost|latency|classifier|moderation|guardrails|pi|finish-reason|select-best|max-score|answer-relevance|conversation-relevance|search-rubric|tool-call-f1|(context|trace|model-graded)-[\w-]+|(is|contains)-(json|xml|sql|html|valid-[\w-]+)|i?contains-all)$/;

const FIX_OF_TYPE: [RegExp, string][] = [
  [
    /^(javascript|fn|eval|python|ruby|webhook)$/,
    "Haldane runs no code from a suite. Use pattern, schema or rubric.",
  ],
  [/^(cost|latency)$/, "A guardrail of the release's policy does this job."],
  [/contains-json/, "Use is-json, or a pattern."],
];

export async function gradersOf(source: Source, assertions: Document, root: Document): Promise<Grader[]> {
  const graders: Grader[] = [];
  for (const item of itemsOf(assertions))
    graders.push(...(await translate(source, dereferenced(item, root), root)));
  return graders;
}

async function translate(source: Source, assertion: Document, root: Document): Promise<Grader[]> {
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
    return gradersOf(source, members, root);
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
  const graders = translation?.(await resolved(source, partOf(assertion, ["value"])));
  if (!graders) {
    const fix = FIX_OF_TYPE.find(([pattern]) => pattern.test(type))?.[1] ?? "A rubric may do its job.";
    return refuse(`The assertion type ${type} cannot be carried over. ${fix}`);
  }
  const [fault] = graders.flatMap((grader) => graderFaults(grader, []));
  if (fault) return refuse(`The ${type} assertion cannot be carried over: ${fault.message}`);
  const name = /^[A-Za-z][\w-]{0,39}$/.test(metric ?? "") ? String(metric) : undefined;
  findings.noteOthers(assertion, ["type", "value", ...(name ? ["metric"] : [])], "An assertion's ");
  return graders.map((grader) => ({ name, ...grader, ignoreCase: sensitive === type ? undefined : true }));
}

/** The assertion in an `__expected` cell: `type: value`, `type(threshold): value`, a type alone, or an answer to equal. */
export function assertionIn(cell: Document): Document {
  const text = textOf(cell);
  const [, word = "", value] = /^([a-z][a-z\d-]*)(?:\([\d.]+\))?(?::\s*(.*))?$/s.exec(text) ?? [];
  const type = word === "grade" ? "llm-rubric" : word;
  const isType = Object.hasOwn(TRANSLATIONS, type.replace("icontains", "contains")) || OTHER_TYPES.test(type);
  // A plain word such as `cost` or `python` is an answer.
  const isAssertion = isType && (value !== undefined || type.includes("-"));
  return documentAt(cell, isAssertion ? { type, value } : { type: "equals", value: text });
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
