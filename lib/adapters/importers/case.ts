// One case, however it was written: in Haldane's form, as a promptfoo test, as a flat record or as a recorded response.

import { caseSchema } from "../../core/bundle/suite-schema.ts";
import { variablesOf } from "../../core/bundle/variables.ts";
import { LIMITS } from "../../core/util/limits.ts";
import type { Path } from "../../core/util/validation.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, itemsOf, membersOf, partOf, textOf } from "../files/document.ts";
import { fileNamedBy } from "../files/includes.ts";
import { gradersOf, splitList } from "./promptfoo-assertions.ts";
import { dereferenced, resolved, type Source, sameName, variableNamed } from "./source.ts";

const FIELDS = [...Object.keys(caseSchema.shape), "input"];
const OTHER_WORDS_FOR_EXPECTED = ["ideal", "expectedOutput", "expectedAnswer"];
const RECORDED = ["output", "toolCalls", "latencyMs", "inputTokens", "outputTokens", "costUsd", "error"];
const OF_PROMPTFOO = ["vars", "assert", "metadata", "options"];
/** These choose what a test runs on, which for Haldane is always the bundle. */
const HARMLESS = [
  "provider",
  "providers",
  "prompts",
  "threshold",
  "rubricPrompt",
  "runSerially",
  "disableVarExpansion",
];
const UNSUPPORTED = ["providerOutput", "assertScoringFunction"];

/** Where a test stands, and what promptfoo's `defaultTest` adds to it. */
export interface Setting {
  root: Document;
  defaults?: { test: Document; root: Document };
}

/** Several, where promptfoo would run the test once for each value of a list. */
export async function casesOf(source: Source, written: Document, setting: Setting): Promise<Document[]> {
  if (!isRecord(written.value)) return [written];
  const layers = [...(setting.defaults ? [setting.defaults] : []), { test: written, root: setting.root }];
  const tests = layers.map(({ test }) => test);
  const fields: Record<string, unknown> = {};
  const variables = new Map<string, Document>();
  const expect: unknown[] = [];
  for (const grader of itemsOf(partOf(written, ["expect"]))) expect.push(await withFiles(source, grader));

  for (const { test, root } of layers) {
    const vars = await resolved(source, dereferenced(partOf(test, ["vars"]), root));
    if (!isRecord(vars.value ?? {}))
      source.findings.refuse(vars, "vars has to be a map of names and values, or a file://.");
    for (const [name, value] of membersOf(vars)) variables.set(name, await resolved(source, value));
    expect.push(...(await gradersOf(source, dereferenced(partOf(test, ["assert"]), root), root)));
    readOptions(source, test);
    readMetadata(source, test, fields);
    readFields(source, test, fields, variables);
  }
  placeInput(source, written, fields, variables);

  const mayExpand = (name: string): boolean =>
    tests.some((test) => partOf(test, ["vars", name]).value !== undefined) &&
    !tests.some((test) => partOf(test, ["options", "disableVarExpansion"]).value);
  const combinations = combinationsOf(source, variables, mayExpand);
  return combinations.map((values, index) => ({
    value: {
      ...fields,
      ...(combinations.length > 1 && fields.id !== undefined && { id: `${fields.id}-${index + 1}` }),
      ...(variables.size > 0 && { variables: values }),
      ...(expect.length > 0 && { expect }),
    },
    file: written.file,
    locate: (path: Path) => written.locate(path),
    spelling: (path: Path) => written.spelling(path),
  }));
}

/** A grader, with the schema or the rubric that it names by `{ file: … }`. */
export async function withFiles(source: Source, grader: Document): Promise<unknown> {
  for (const key of ["schema", "rubric"]) {
    const reference = partOf(grader, [key]);
    const name = fileNamedBy(reference.value);
    if (name === undefined) continue;
    const content = await resolved(source, { ...reference, value: `file://${name}` });
    return { ...Object(grader.value), [key]: content.value };
  }
  return grader.value;
}

function readFields(
  source: Source,
  test: Document,
  fields: Record<string, unknown>,
  variables: Map<string, Document>,
): void {
  const { findings } = source;
  const keys = membersOf(test).map(([key]) => key);
  const isFlat = !keys.some((key) => ["variables", "vars", "messages", "turns"].includes(key));
  for (const [key, member] of membersOf(test)) {
    const variable = isFlat && key !== "expect" ? variableNamed(source, key) : undefined;
    const field = sameName(key, OTHER_WORDS_FOR_EXPECTED) ? "expected" : sameName(key, FIELDS);
    if (member.value === null || OF_PROMPTFOO.includes(key) || key === "expect") continue;
    if (variable) variables.set(variable, member);
    else if (field === "variables" && isRecord(member.value))
      for (const entry of membersOf(member)) variables.set(...entry);
    else if (key === "ideal" && Array.isArray(member.value))
      findings.refuse(
        member,
        "A list of ideal answers cannot be carried over. Use containsAny, or a pattern.",
      );
    else if (field === "tags") fields.tags = tagsIn(member);
    else if (field && ["messages", "input", "variables", "turns", "toolResults"].includes(field))
      fields[field] = member.value;
    else if (field && field !== "expect") fields[field] = textOf(member);
    else if (RECORDED.includes(key) && keys.includes("input"))
      findings.note(
        member,
        "Recorded answers are not carried over, only their inputs, categories and expected answers.",
      );
    else if (HARMLESS.includes(key)) findings.note(member, `A test's ${key} is not carried over.`);
    else if (UNSUPPORTED.includes(key)) findings.refuse(member, `A test's ${key} cannot be carried over.`);
    // In a flat record it may be a variable. Elsewhere the schema names it as unknown.
    else if (isFlat && !keys.includes("expect")) variables.set(key, member);
    else fields[key] = member.value;
  }
}

function readOptions({ findings }: Source, test: Document): void {
  for (const [key, option] of findings.membersOf(partOf(test, ["options"]))) {
    if (!HARMLESS.includes(key)) findings.refuse(option, `The option ${key} cannot be carried over.`);
    else if (key === "provider")
      findings.note(option, "The grading provider is not carried over. Set eval.judge.");
    else if (key !== "disableVarExpansion") findings.note(option, `The option ${key} is not carried over.`);
  }
}

function readMetadata({ findings }: Source, test: Document, fields: Record<string, unknown>): void {
  const metadata = partOf(test, ["metadata"]);
  const read = ["id", "category", "difficulty", "tags"];
  for (const [key, member] of membersOf(metadata))
    if (read.includes(key)) fields[key] = key === "tags" ? tagsIn(member) : textOf(member);
  findings.noteOthers(metadata, read, "metadata.");
}

function tagsIn(tags: Document): string[] {
  return typeof tags.value === "string" ? splitList(tags.value) : itemsOf(tags).map(textOf);
}

/** `input` is the messages, the variables, or the text of the one variable that the bundle's template needs. */
function placeInput(
  { bundle }: Source,
  written: Document,
  fields: Record<string, unknown>,
  variables: Map<string, Document>,
): void {
  const input = membersOf(written).find(([key]) => sameName(key, ["input"]))?.[1];
  if (fields.input === undefined || fields.messages !== undefined || !input) return;
  delete fields.input;
  const specs = bundle?.prompt?.user === undefined ? [] : [...variablesOf(bundle)];
  const [needed, ...others] = specs.filter(
    ([name, spec]) => spec.default === undefined && !variables.has(name),
  );
  if (Array.isArray(input.value)) fields.messages = input.value;
  else if (isRecord(input.value)) for (const entry of membersOf(input)) variables.set(...entry);
  else if (needed && others.length === 0) variables.set(needed[0], input);
  else if (!bundle && variables.size > 0) variables.set("input", input);
  else fields.messages = [{ role: "user", content: textOf(input) }];
}

function combinationsOf(
  source: Source,
  variables: Map<string, Document>,
  mayExpand: (name: string) => boolean,
): object[] {
  let combinations: object[] = [{}];
  for (const [name, given] of variables) {
    const type = source.bundle && variablesOf(source.bundle).get(name)?.type;
    const isList =
      type !== "array" && mayExpand(name) && Array.isArray(given.value) && typeof given.value[0] === "string";
    const values = (isList ? itemsOf(given) : [given]).map((each) => typedValue(each, type));
    if (combinations.length * values.length > LIMITS.cases) {
      source.findings.refuse(given, `The lists of this test make more than ${LIMITS.cases} cases.`);
      return [];
    }
    combinations = combinations.flatMap((earlier) => values.map((value) => ({ ...earlier, [name]: value })));
  }
  return combinations;
}

/** `1.10` and `007` stay as they were typed, unless their variable is a number. */
function typedValue(given: Document, type: string | undefined): unknown {
  const typed = given.spelling([]);
  const isText = type === "string" || (type === undefined && typed !== String(given.value));
  return typed !== undefined && isText ? typed : given.value;
}
