// One case from its parts, and from those that promptfoo's `defaultTest` adds.
import { variablesOf } from "../../core/bundle/variables.ts";
import { LIMITS } from "../../core/util/limits.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, exactValueOf, itemsOf, membersOf, partOf, textOf } from "../files/document.ts";
import { fileNamedBy } from "../files/includes.ts";
import { invalidTable } from "../files/rows.ts";
import { placeInput } from "./case-input.ts";
import { splitAnswer } from "./messages.ts";
import { gradersOf } from "./promptfoo-assertions.ts";
import { checkOptions, usedOf, varsOf } from "./promptfoo-test.ts";
import { withNestedFilled } from "./promptfoo-vars.ts";
import { type Parts, partsOf, type Written } from "./record.ts";
import { dereferenced, resolved, type Source } from "./source.ts";
import { typedValue } from "./values.ts";

/** Where a test stands, and what promptfoo's `defaultTest` and scenarios add to it. */
export interface Setting {
  root: Document;
  defaults?: Document[];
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
  const { root, defaults = [], config = root } = setting;
  const shared = defaults.flatMap((test) => partsOf(source, writtenIn(test)) ?? []);
  const layers = [...shared.map((parts) => ({ parts, root: config })), { parts: own, root }];
  const isPromptfoo = source.isPromptfoo || own.vars !== undefined || own.assert.length > 0;

  const fields: Parts["fields"] = Object.assign({}, ...layers.map(({ parts }) => parts.fields));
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
  const isLoneCell = assert.length === 0 && Object.keys(fields).length + expect.length <= 1;
  return isTotal || (inputs.length === 0 && isLoneCell);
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

function combinationsOf(
  { bundle, findings, computed }: Source,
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
      computed?.includes(name)
        ? exactValueOf(each)
        : typedValue(name, each, spec, Boolean(bundle?.prompt?.engine)),
    );
    if (combinations.length * values.length > LIMITS.cases) {
      findings.refuse(given, `These lists of values make more than ${LIMITS.cases} cases.`);
      return [];
    }
    combinations = combinations.flatMap((earlier) => values.map((value) => ({ ...earlier, [name]: value })));
  }
  return combinations;
}
