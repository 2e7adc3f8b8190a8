import * as z from "zod";
import { sameName } from "../../core/text/field-names.ts";
import { NAME } from "../../core/text/template.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { LIMITS } from "../../core/util/limits.ts";
import { suggest } from "../../core/util/suggest.ts";
import { validate } from "../../core/util/validation.ts";
import { isRecord, stringsIn } from "../../core/util/values.ts";
import {
  type Document,
  documentAt,
  itemsOf,
  jsonAt,
  membersOf,
  parseYaml,
  partOf,
  readDocument,
} from "../files/document.ts";
import { lookAlikeIn } from "../files/look-alikes.ts";
import { tooMuchText } from "../files/rows.ts";
import { readText } from "../files/text.ts";
import { casesOf, type Setting, writtenIn } from "./case.ts";
import { rowsAsRecords } from "./case-table.ts";
import { isGitHubPrompt, testDataOf } from "./github-tests.ts";
import type { Written } from "./record.ts";
import {
  dereferenced,
  type Layout,
  MAX_FILES_DEEP,
  open,
  resolved,
  type Source,
  tooDeep,
  variableNamed,
} from "./source.ts";

/** The keys of a promptfoo configuration that its tests are read from. */
export const TEST_KEYS = ["tests", "defaultTest", "assertionTemplates", "scenarios"];

/** What exports keep their list of records under. */
const LIST_KEYS = [
  "cases",
  "testCases",
  "data",
  "dataset",
  "items",
  "examples",
  "rows",
  "records",
  "samples",
  "goldens",
  "evals",
  "questions",
];

const referenceSchema = z.strictObject({
  file: z.string(),
  encoding: z.string().optional(),
  sheet: z.coerce.string().optional(),
  columns: z.record(z.string(), z.string()).optional(),
});

interface Walk extends Setting {
  depth: number;
}

/** The cases of a list whose items are cases, or name files of them. */
export async function casesIn(
  source: Source,
  list: Document,
  walk: Walk = { root: list, depth: 0 },
): Promise<Document[]> {
  const cases = new CaseList();
  const items = itemsOf(list);
  checkCount(items.length, list.locate([]));
  for (const item of items.map((each) => dereferenced(each, walk.root))) {
    const { file: name, ...layout } = referenceIn(source, item, walk) ?? {};
    if (name !== undefined && walk.depth === MAX_FILES_DEEP) throw tooDeep(item, name);
    const read = (file: string): Promise<Document[]> =>
      readCases({ ...source, layout: { ...source.layout, ...layout } }, file, {
        ...walk,
        depth: walk.depth + 1,
      });
    const found =
      name === undefined
        ? await casesOf(source, writtenIn(item), walk)
        : (await open(source, item, name, read)).flat();
    cases.add(found, item);
  }
  return cases.all;
}

/** Cases within the limits. One shared cell, default or file can go into each of them, so their text is counted too. */
class CaseList {
  readonly all: Document[] = [];
  #chars = 0;

  add(cases: Document[], place: Document): void {
    for (const each of cases) {
      this.all.push(each);
      for (const text of stringsIn(each.value)) this.#chars += text.length;
    }
    checkCount(this.all.length, place.locate([]));
    if (this.#chars > LIMITS.fileBytes) throw tooMuchText(place.locate([]));
  }
}

function checkCount(count: number, place: string): void {
  if (count > LIMITS.cases) throw invalid(place, `a suite may have ${LIMITS.cases} cases.`);
}

/** `{ file: … }` with what says how to read it, or the plain text by which promptfoo names a file of tests. */
function referenceIn(
  source: Source,
  { value, locate }: Document,
  walk: Walk,
): ({ file: string } & Layout) | undefined {
  if (typeof value === "string") {
    const [, file, sheet] = /^(?:file:\/\/)?(.+?)(?:(?<=\.xlsx)#(.+))?$/.exec(value) ?? [];
    if (!file || !/^\w+:\/\/|^\S+\.\w{2,5}(#|$)/.test(value)) return undefined;
    // promptfoo reads the first sheet, and takes a number for a position even where a sheet has that name.
    const isPromptfoo = walk.config !== undefined || value.startsWith("file://");
    const chosen = sheet ?? source.layout?.sheet ?? (isPromptfoo ? 1 : undefined);
    return { file, sheet: isPromptfoo && /^\d+$/.test(sheet ?? "") ? Number(sheet) : chosen };
  }
  if (!isRecord(value) || typeof value.file !== "string") return undefined;
  // Beside other keys, `file` may be a variable. Where it is known not to be, one of them is a slip.
  const isReference =
    Object.keys(value).every((key) => key in referenceSchema.shape) ||
    (source.bundle && !variableNamed(source, "file") && /\.(csv|tsv|xlsx|jsonl)$/i.test(value.file));
  return isReference ? validate(referenceSchema, value, "invalid_cases", locate) : undefined;
}

/** The cases in a workbook, or in a file of JSON Lines, JSON, YAML, CSV or TSV. */
export async function readCases(source: Source, file: string, walk?: Walk): Promise<Document[]> {
  const extension = /\.(\w+)$/.exec(file)?.[1]?.toLowerCase() ?? "";
  const decoding = { encoding: source.layout?.encoding };
  const readers: [RegExp, () => Promise<Document[]>][] = [
    [/^(csv|tsv|tab|txt|xls[xm])$/, async () => inRecords(source, await rowsAsRecords(source, file), walk)],
    [/^(jsonl|ndjson)$/, async () => inRecords(source, linesOf(await readText(file, decoding), file), walk)],
    [/^json$/, async () => inJson(source, await readText(file, decoding), file, walk)],
    [/^ya?ml$/, async () => inDocument(source, await readDocument(file, decoding), walk)],
  ];
  const read = readers.find(([pattern]) => pattern.test(extension))?.[1];
  if (!read)
    throw invalid(
      file,
      "cases are read from .xlsx, .csv, .tsv, .jsonl, .json and .yaml files. Save it as one of those.",
    );
  const cases = await read();
  // What was refused says more than that nothing is left.
  if (cases.length === 0) source.findings.conclude();
  if (cases.length === 0) throw invalid(file, "there are no cases in it.");
  checkMapping(source, file);
  return cases;
}

function checkMapping({ layout, findings }: Source, file: string): void {
  const names = findings.columns.filter((column) => column.file === file).map(({ name }) => name);
  const absent = Object.keys(layout?.columns ?? {}).find(
    (name) => names.length > 0 && !sameName(name, names),
  );
  if (absent) throw invalid(file, `it has no column ${absent}.${suggest(absent, names)}`);
}

async function inRecords(source: Source, records: Written[], walk?: Walk): Promise<Document[]> {
  const cases = new CaseList();
  for (const record of records)
    cases.add(await casesOf(source, record, { ...walk, root: record.place }), record.place);
  return cases.all;
}

/** Logs are often saved one object a line, under the name `.json`. */
export function isJsonLines(text: string): boolean {
  return /^\s*\{.*\}[ \t]*\n\s*\{/.test(text);
}

function inJson(source: Source, text: string, file: string, walk?: Walk): Promise<Document[]> {
  return isJsonLines(text)
    ? inRecords(source, linesOf(text, file), walk)
    : inDocument(source, parseYaml(text, file), walk);
}

async function inDocument(source: Source, root: Document, walk?: Walk): Promise<Document[]> {
  const { findings } = source;
  const within = (list: Document): Promise<Document[]> => casesIn(source, list, { depth: 0, ...walk, root });
  if (!isRecord(root.value)) return within(root);
  if (isGitHubPrompt(root.value)) return testDataOf(source, root);
  if ("tests" in root.value || "scenarios" in root.value) {
    findings.noteOthers(root, TEST_KEYS);
    return testsOf(source, root, walk?.depth);
  }
  const ofBundle = partOf(root, ["eval", "cases"]);
  if (ofBundle.value) {
    findings.note(root, "This is a bundle, of which only eval.cases is read.");
    return within(ofBundle);
  }
  const members = membersOf(root);
  const [key, list] =
    members.find(
      ([name, { value }]) => name === "cases" || (sameName(name, LIST_KEYS) && Array.isArray(value)),
    ) ?? [];
  if (key && list) {
    findings.noteOthers(root, [key]);
    return within(list);
  }
  const isCase = members.some(
    ([name]) =>
      /^(vars|variables|input|messages|turns|expect|assert)$/.test(name) || variableNamed(source, name),
  );
  if (isCase && !("template" in root.value)) return within(root);
  const keys = members
    .map(([name]) => name)
    .slice(0, 8)
    .join(", ");
  throw invalid(
    root.file,
    `this is no list of cases, and no format that is known here. Its keys are: ${keys}.`,
  );
}

/** The tests of a promptfoo configuration, and each of a scenario's tests with each of its settings. */
export async function testsOf(given: Source, root: Document, depth = 0): Promise<Document[]> {
  const test = await resolved(given, partOf(root, ["defaultTest"]));
  const assertions = partOf(test, ["assert"]).value;
  const names = stringsIn([assertions, Object(root.value).assertionTemplates]).flatMap(
    (text) => text.match(NAME_IN_TAG) ?? [],
  );
  const isPromptfoo = ["prompts", "providers", "defaultTest", "scenarios"].some(
    (key) => key in Object(root.value),
  );
  const graders = {
    isAny: Boolean(assertions || given.graders?.isAny),
    names: [...names, ...(given.graders?.names ?? [])],
  };
  const source = { ...given, isPromptfoo, graders };
  const casesWith = (tests: Document, ...more: Document[]): Promise<Document[]> =>
    casesIn(source, tests, { root, config: root, defaults: [...itemsOf(test), ...more], depth });
  const cases = new CaseList();
  cases.add(await casesWith(partOf(root, ["tests"])), root);
  for (const written of itemsOf(partOf(root, ["scenarios"])))
    for (const scenario of itemsOf(await resolved(source, written)))
      for (const setting of itemsOf(await resolved(source, partOf(scenario, ["config"])))) {
        const tests = partOf(scenario, ["tests"]);
        if (!isRecord(setting.value))
          throw invalid(setting.locate([]), "a scenario's config has to list tests.");
        cases.add(await casesWith(tests.value ? tests : documentAt(scenario, {}), setting), setting);
      }
  return cases.all;
}

const NAME_IN_TAG = new RegExp(String.raw`(?<=\{\{-?\s{0,9})${NAME}`, "gu");

function linesOf(text: string, file: string): Written[] {
  const records: Written[] = [];
  for (const [index, line] of text.split("\n").entries()) {
    // Trimming also removes the byte-order mark that joining two files leaves in the middle.
    const json = line.trim();
    if (json === "") continue;
    const place = `${file}:${index + 1}`;
    checkCount(
      records.push(writtenIn(jsonAt({ file, locate: () => place }, json) ?? notJson(json, place))),
      place,
    );
  }
  return records;
}

function notJson(line: string, place: string): never {
  let cause = "";
  try {
    JSON.parse(line);
  } catch (error) {
    cause = messageOf(error);
  }
  throw invalid(
    place,
    `this is not JSON (${cause}). ${lookAlikeIn(line) ?? "Write one whole object a line."}`,
  );
}

function invalid(place: string, fault: string): HaldaneError {
  return new HaldaneError("invalid", "invalid_cases", `${place}: ${fault}`);
}

/** A list of cases from several places, as one document. */
export function listOf(cases: Document[], around: Document): Document {
  return {
    value: cases.map(({ value }) => value),
    file: around.file,
    locate: ([index, ...path]) => cases[Number(index)]?.locate(path) ?? around.locate([]),
    spelling: ([index, ...path]) => cases[Number(index)]?.spelling(path),
  };
}
