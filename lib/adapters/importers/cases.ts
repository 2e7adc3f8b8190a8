import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { isNestedTooDeep, LIMITS } from "../../core/util/limits.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, itemsOf, partOf, readDocument } from "../files/document.ts";
import { fileNamedBy } from "../files/includes.ts";
import { readText } from "../files/text.ts";
import { casesOf, type Setting } from "./case.ts";
import { rowsAsCases } from "./case-table.ts";
import { dereferenced, open, resolved, type Source } from "./source.ts";

/** The keys of a promptfoo configuration that its tests are read from. */
export const TEST_KEYS = ["tests", "defaultTest", "assertionTemplates"];

const MAX_FILES_DEEP = 8;

interface Walk extends Setting {
  depth: number;
}

/** The cases of a list whose items are cases, or name files of them. */
export async function casesIn(
  source: Source,
  list: Document,
  walk: Walk = { root: list, depth: 0 },
): Promise<Document[]> {
  const cases: Document[] = [];
  for (const item of itemsOf(list).map((each) => dereferenced(each, walk.root))) {
    const name = fileNamedBy(item.value) ?? nameIn(item.value);
    if (name !== undefined && walk.depth === MAX_FILES_DEEP)
      throw invalid(
        item.locate([]),
        `${name} is reached through ${MAX_FILES_DEEP} other files. Does one name itself?`,
      );
    const found =
      name === undefined
        ? await casesOf(source, item, walk)
        : await open(source, item, name, (file) =>
            readCases(source, file, { ...walk, depth: walk.depth + 1 }),
          );
    for (const each of found) cases.push(each);
    if (cases.length > LIMITS.cases)
      throw invalid(item.locate([]), `a suite may have ${LIMITS.cases} cases.`);
  }
  return cases;
}

/** promptfoo names a file of tests in plain text. */
function nameIn(value: unknown): string | undefined {
  const isName = typeof value === "string" && /^\w+:\/\/|^\S+\.\w{2,5}$/.test(value);
  return isName ? value.replace(/^file:\/\//, "") : undefined;
}

/** The cases in a file of JSON Lines, JSON, YAML, CSV or TSV. */
export async function readCases(source: Source, file: string, walk?: Walk): Promise<Document[]> {
  const extension = /\.(\w+)$/.exec(file)?.[1]?.toLowerCase() ?? "";
  const readers: [RegExp, () => Promise<Document[]>][] = [
    [/^(csv|tsv|tab|txt)$/, async () => inRecords(source, await rowsAsCases(source, file), walk)],
    [/^(jsonl|ndjson)$/, async () => inRecords(source, await linesOf(file), walk)],
    [/^(json|ya?ml)$/, async () => inDocument(source, await readDocument(file), walk)],
  ];
  const read = readers.find(([pattern]) => pattern.test(extension))?.[1];
  if (!read) throw invalid(file, "cases are read from .jsonl, .json, .yaml, .csv and .tsv files.");
  const cases = await read();
  if (cases.length === 0) throw invalid(file, "there are no cases in it.");
  return cases;
}

async function inRecords(source: Source, records: Document[], walk?: Walk): Promise<Document[]> {
  const cases: Document[][] = [];
  for (const record of records) cases.push(await casesOf(source, record, { ...walk, root: record }));
  return cases.flat();
}

function inDocument(source: Source, root: Document, walk?: Walk): Promise<Document[]> {
  const key = ["cases", "tests"].find((each) => isRecord(root.value) && each in root.value);
  if (key) source.findings.noteOthers(root, key === "tests" ? TEST_KEYS : [key]);
  if (key === "tests") return testsOf(source, root, walk?.depth);
  return casesIn(source, key ? partOf(root, [key]) : root, { depth: 0, ...walk, root });
}

/** The tests of a promptfoo configuration. */
export async function testsOf(source: Source, root: Document, depth = 0): Promise<Document[]> {
  const scenarios = partOf(root, ["scenarios"]);
  if (scenarios.value)
    source.findings.refuse(scenarios, "scenarios cannot be carried over. Write their tests out.");
  const defaults = { test: await resolved(source, partOf(root, ["defaultTest"])), root };
  return casesIn(source, partOf(root, ["tests"]), { root, defaults, depth });
}

async function linesOf(file: string): Promise<Document[]> {
  return (await readText(file)).split("\n").flatMap((line, index) => {
    const place = `${file}:${index + 1}`;
    // Trimming also removes the byte-order mark that joining two files leaves in the middle.
    return line.trim() === ""
      ? []
      : [documentAt({ file, locate: () => place }, recordIn(line.trim(), place))];
  });
}

function recordIn(line: string, place: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(line);
  } catch (error) {
    throw invalid(place, `this is not JSON (${messageOf(error)}). Write one whole object a line.`);
  }
  if (isNestedTooDeep(value))
    throw invalid(place, `this is nested more than ${LIMITS.nestingDepth} levels deep.`);
  return value;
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
