// One case from its parts, and from those that promptfoo's `defaultTest` adds.
import { neededVariablesOf, variablesOf } from "../../core/bundle/variables.ts";
import { namesUsedBy } from "../../core/graders/suite.ts";
import { LIMITS } from "../../core/util/limits.ts";
import { isRecord } from "../../core/util/values.ts";
import {
  type Document,
  documentAt,
  exactValueOf,
  itemsOf,
  jsonAt,
  membersOf,
  partOf,
  textOf,
} from "../files/document.ts";
import { fileNamedBy } from "../files/includes.ts";
import { invalidTable } from "../files/rows.ts";
import { isConversation, messagesIn, splitAnswer } from "./messages.ts";
import { gradersOf } from "./promptfoo-assertions.ts";
import { withNestedFilled } from "./promptfoo-vars.ts";
import { type Parts, partsOf, type Written } from "./record.ts";
import { dereferenced, identifierOf, resolved, type Source, variableNamed } from "./source.ts";
import { typedValue } from "./values.ts";

/** These choose what a test runs on, which for Haldane is always the bundle. */
const HARMLESS_OPTIONS = ["threshold", "rubricPrompt", "runSerially", "repeat", "disableConversationVar"];

/** Where a test stands, and what promptfoo's `defaultTest` adds to it. */
export interface Setting {
  root: Document;
  defaults?: Document;
  /** The file that the defaults stand in. */
  config?: Document;
}

export function writtenIn(place: Document): Written {
  return { place, members: membersOf(place) };
}

/** Several, where promptfoo would run the test once for each value of a list. None, for a record that is left out. */
export async function casesOf(source: Source, written: Written, setting: Setting): Promise<Document[]> {
  const { place, isRow } = written;
  if (!isRow && !isRecord(place.value)) return [place];
  const own = partsOf(source, written);
  if (!own) return [];
  if (isRow && isRemark(written, own))
    throw invalidTable(place.locate([]), "this row has no input. If it is a total or a remark, remove it.");
  const { root, defaults, config = root } = setting;
  const shared = defaults && partsOf(source, writtenIn(defaults));
  const layers = [...(shared ? [{ parts: shared, root: config }] : []), { parts: own, root }];
  const isPromptfoo = source.isPromptfoo || own.vars !== undefined || own.assert.length > 0;

  const fields = { ...shared?.fields, ...own.fields };
  const variables = new Map<string, Document>();
  const expandable = new Set<string>();
  for (const { parts, root } of layers) {
    for (const [name, value] of await varsOf(source, parts, root)) {
      variables.set(name, value);
      expandable.add(name);
    }
    for (const [name, value] of parts.variables)
      variables.set(name, isPromptfoo ? await resolved(source, value) : value);
    checkOptions(source, parts);
  }
  placeInput(source, own, fields, variables);
  const graders = [];
  for (const grader of own.expect) graders.push(await withFiles(source, grader));
  const answer =
    own.isFlat && fields.expected === undefined && !isPromptfoo ? splitAnswer(fields.messages) : undefined;
  if (answer) {
    source.findings.note(place, "The assistant's last message is read as the expected answer.");
    Object.assign(
      fields,
      { messages: answer.messages },
      answer.expected !== undefined && { expected: answer.expected },
    );
  }

  const isExpansionOff = layers.some(({ parts }) =>
    parts.options.some(([key, { value }]) => key === "disableVarExpansion" && value),
  );
  const combinations = combinationsOf(source, variables, isExpansionOff ? new Set() : expandable);
  const cases: Document[] = [];
  for (const [index, given] of combinations.entries()) {
    const values = isPromptfoo ? withNestedFilled(given, place, source.findings) : given;
    const expect = [...graders, ...(answer?.expect ?? [])];
    const filling = { expected: fields.expected, context: fields.context, ...values };
    for (const { parts, root } of layers)
      for (const assertions of parts.assert)
        expect.push(...(await gradersOf(source, dereferenced(assertions, root), root, filling)));
    const kept = isPromptfoo ? usedOf(source, values, expect, place) : values;
    const value = {
      ...fields,
      ...(combinations.length > 1 && fields.id !== undefined && { id: `${fields.id}-${index + 1}` }),
      ...(Object.keys(kept).length > 0 && { variables: kept }),
      ...(expect.length > 0 && { expect }),
    };
    cases.push({ ...place, value });
  }
  return cases;
}

/** Spreadsheets often end in a total or a remark, which would become a case with an empty input. */
function isRemark({ members }: Written, { variables, input, fields, assert, expect }: Parts): boolean {
  const inputs = [...variables.values(), ...(input ? [input] : [])].map(textOf).filter(Boolean);
  if (fields.messages !== undefined || inputs.some((text) => /\p{L}/u.test(text))) return false;
  const isTotal = members.slice(0, 1).some(([, cell]) => /^(totals?|sum):?$/i.test(textOf(cell)));
  return (
    isTotal ||
    (inputs.length === 0 &&
      Object.keys(fields).length + assert.length + expect.length <= 1 &&
      assert.length === 0)
  );
}

/** A grader with every digit of its numbers, and with the schema or the rubric that it names by `{ file: … }`. */
export async function withFiles(source: Source, grader: Document): Promise<unknown> {
  for (const key of ["schema", "containsJson", "rubric"]) {
    const reference = partOf(grader, [key]);
    const name = fileNamedBy(reference.value);
    if (name !== undefined) {
      const content = await resolved(source, { ...reference, value: `file://${name}` });
      return { ...Object(grader.value), [key]: content.value };
    }
    if (reference.value !== undefined) return grader.value;
  }
  return exactValueOf(grader);
}

async function varsOf(
  source: Source,
  { vars: written }: Parts,
  root: Document,
): Promise<[string, Document][]> {
  if (!written) return [];
  const vars = await resolved(source, dereferenced(written, root), { isBareName: true });
  if (!isRecord(vars.value ?? {}))
    source.findings.refuse(vars, "vars has to be a map of names and values, or a file://.");
  const entries: [string, Document][] = [];
  for (const [name, value] of membersOf(vars)) {
    const items =
      Array.isArray(value.value) && value.value.some((item) => /^file:\/\//.test(item))
        ? itemsOf(value)
        : undefined;
    const contents = [];
    for (const item of items ?? []) contents.push((await resolved(source, item)).value);
    entries.push([name, items ? documentAt(value, contents) : await resolved(source, value)]);
  }
  return entries;
}

function checkOptions({ findings }: Source, { options }: Parts): void {
  for (const [key, option] of options) {
    if (key === "provider")
      findings.note(option, "The grading provider is not carried over. Set eval.judge.");
    else if (HARMLESS_OPTIONS.includes(key)) findings.note(option, `The option ${key} is not carried over.`);
    else if (key !== "disableVarExpansion")
      findings.refuse(option, `The option ${key} cannot be carried over.`);
  }
}

/** `input` is the messages, the variables, or the text of the one variable that the bundle's template needs. */
function placeInput(
  source: Source,
  parts: Parts,
  fields: Record<string, unknown>,
  variables: Map<string, Document>,
): void {
  const { bundle, findings } = source;
  if (!parts.input) return;
  if (fields.messages !== undefined) {
    fields.input = parts.input.value;
    return;
  }
  const input = structureIn(source, parts.input, parts.isExport);
  const inner = partOf(input, ["messages"]);
  const [needed, ...others] =
    bundle?.prompt?.user === undefined
      ? []
      : neededVariablesOf(bundle).filter((name) => !variables.has(name));
  const [only, ...more] = membersOf(input);
  const takesOne = needed !== undefined && others.length === 0;
  if (Array.isArray(input.value)) fields.messages = messagesIn(input, findings);
  else if (isConversation(inner.value) && !variableNamed(source, "messages"))
    fields.messages = messagesIn(inner, findings);
  else if (only && more.length === 0 && takesOne && parts.isExport && !variableNamed(source, only[0]))
    variables.set(needed, only[1]);
  else if (isRecord(input.value))
    for (const [name, member] of membersOf(input))
      variables.set(variableNamed(source, name) ?? identifierOf(name), member);
  else if (takesOne) variables.set(needed, input);
  else if (!bundle && variables.size > 0) variables.set("input", input);
  else fields.messages = [{ role: "user", content: textOf(input) }];
}

/** JSON in a text stands for messages or variables in an export, and for variables wherever it names the bundle's. */
function structureIn(source: Source, input: Document, isExport: boolean): Document {
  const json =
    typeof input.value === "string" && /^[[{]/.test(input.value) ? jsonAt(input, input.value) : undefined;
  if (!json) return input;
  const names = membersOf(json).map(([name]) => name);
  const isVariables =
    names.length > 0 && (source.bundle ? names.every((name) => variableNamed(source, name)) : isExport);
  const isMessages = isExport && (isConversation(json.value) || isConversation(Object(json.value).messages));
  return isVariables || isMessages ? json : input;
}

function combinationsOf(
  { bundle, findings }: Source,
  variables: Map<string, Document>,
  expandable: Set<string>,
): Record<string, unknown>[] {
  let combinations: Record<string, unknown>[] = [{}];
  for (const [name, given] of variables) {
    const spec = bundle && variablesOf(bundle).get(name);
    const isList =
      spec?.type !== "array" &&
      expandable.has(name) &&
      Array.isArray(given.value) &&
      typeof given.value[0] === "string";
    const values = (isList ? itemsOf(given) : [given]).map((each) =>
      typedValue(name, each, spec, Boolean(bundle?.prompt?.engine)),
    );
    if (combinations.length * values.length > LIMITS.cases) {
      findings.refuse(given, `These lists of values make more than ${LIMITS.cases} cases.`);
      return [];
    }
    combinations = combinations.flatMap((earlier) => values.map((value) => ({ ...earlier, [name]: value })));
  }
  return combinations;
}

/** promptfoo's tests also have variables for other prompts, and for assertions that are written out by now. */
function usedOf(
  source: Source,
  values: Record<string, unknown>,
  expect: unknown[],
  place: Document,
): Record<string, unknown> {
  const { bundle, graders, findings } = source;
  if (!bundle) return values;
  const graded = new Set([
    ...expect.map(Object).flatMap(namesUsedBy),
    ...(source.isPromptfoo ? [] : (graders?.names ?? [])),
  ]);
  return Object.fromEntries(
    Object.entries(values).filter(([name]) => {
      const isUsed = variablesOf(bundle).has(name) || graded.has(name);
      if (!isUsed)
        findings.note(
          place,
          `The variable ${name} is not carried over, as no template is left that uses it.`,
        );
      return isUsed;
    }),
  );
}
