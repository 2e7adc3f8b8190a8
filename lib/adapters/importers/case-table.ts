import { variablesOf } from "../../core/bundle/variables.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { parseJson } from "../../core/util/values.ts";
import { type Document, documentAt } from "../files/document.ts";
import { type Row, readTable } from "../files/table.ts";
import { assertionIn, splitList } from "./promptfoo-assertions.ts";
import { folded, type Source, sameName, variableNamed } from "./source.ts";

const FIELD_COLUMNS = ["id", "description", "category", "difficulty", "expected", "context", "input"];
const GRADER_COLUMNS = ["equals", "contains", "notContains", "pattern", "notPattern", "rubric", "callsTool"];
const OWN_COLUMNS = [...FIELD_COLUMNS, ...GRADER_COLUMNS, "tags", "messages", "refuses"];
const OPTION_COLUMNS = ["__prefix", "__suffix"];
const TEST_COLUMNS = ["__description", "__providerOutput", "__threshold", "__metric"];

const YES = /^(true|yes|y|1|wahr|vrai|verdadero)$/i;
const NO = /^(false|no|n|0|falsch|faux|falso)$/i;

/** A row as it would be written in YAML, with Haldane's fields and promptfoo's side by side. */
interface Written extends Record<string, unknown> {
  vars: Record<string, unknown>;
  metadata: Record<string, unknown>;
  options: Record<string, unknown>;
  expect: object[];
  assert: object[];
}

/** One case a row. A column is a variable, unless its name is one of a case's fields or of promptfoo's. */
export async function rowsAsCases(source: Source, file: string): Promise<Document[]> {
  const isName = (cell: string): boolean =>
    cell.startsWith("__") || Boolean(variableNamed(source, cell) ?? sameName(cell, OWN_COLUMNS));
  const { header, rows, above } = await readTable(file, isName);
  const placeOf = ({ line }: Row): Document =>
    documentAt({ file, locate: () => `${file}:${line}` }, undefined);
  for (const row of above) source.findings.note(placeOf(row), "What stands above the header is passed over.");

  const names = header.cells.filter(Boolean).map((name) => variableNamed(source, name) ?? folded(name));
  const repeated = names.find((name, index) => names.indexOf(name) < index && !isRepeatable(name));
  if (repeated) throw invalid(placeOf(header), `two columns are named ${repeated}. Rename one.`);

  return rows.map((row) => {
    const written: Written = { vars: {}, metadata: {}, options: {}, expect: [], assert: [] };
    for (const [column, name] of header.cells.entries())
      if (name) enter(source, written, name, documentAt(placeOf(row), row.cells[column] ?? ""));
    if (isRemark(row, written))
      throw invalid(placeOf(row), "this row has no input. If it is a total or a remark, remove it.");
    const { metric, assert, ...rest } = written;
    return documentAt(placeOf(row), {
      ...rest,
      assert: assert.map((each) => (metric ? { ...each, metric } : each)),
    });
  });
}

/** Spreadsheets often end in a total or a remark, which would become a case with an empty input. */
function isRemark({ cells }: Row, { vars, input, messages }: Written): boolean {
  const hasText = [...Object.values(vars), input, messages].some(
    (each) => (each ?? "") !== "" && typeof each !== "number",
  );
  const [first = "", ...others] = cells.filter(Boolean);
  const isNumber = Object.values(vars).some((each) => typeof each === "number");
  return !hasText && (/^(totals?|sum)$/i.test(first) || (others.length === 0 && !isNumber));
}

/** A header as a template can name it: `Frage für dich` is `Frage_fur_dich`. */
function identifierOf(header: string): string {
  const name = header
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\p{L}\d_]+/gu, "_");
  return name.replace(/^(?=\d)/, "_");
}

function isRepeatable(name: string): boolean {
  return name === "__expected" || sameName(name, GRADER_COLUMNS) !== undefined;
}

function enter(source: Source, written: Written, name: string, cell: Document): void {
  const text = String(cell.value);
  const variable = variableNamed(source, name);
  const own = variable ? undefined : sameName(name, [...OWN_COLUMNS, ...OPTION_COLUMNS, ...TEST_COLUMNS]);
  if (variable || !(own || name.startsWith("__"))) {
    const value = typedValue(source, variable ?? name, cell);
    if (value !== undefined) written.vars[variable ?? identifierOf(name)] = value;
    return;
  }
  if (text === "") return;

  const [, key, isList] = /^__metadata:(.+?)(\[\])?$/i.exec(name) ?? [];
  if (key) written.metadata[key.toLowerCase()] = isList ? splitList(text) : text;
  else if (/^__expected/i.test(name)) written.assert.push(Object(assertionIn(cell).value));
  else if (!own) source.findings.refuse(cell, `The column ${name} cannot be carried over.`);
  else if (OPTION_COLUMNS.includes(own)) written.options[own.slice(2)] = text;
  else if (GRADER_COLUMNS.includes(own)) written.expect.push({ [own]: text });
  else if (own === "refuses") written.expect.push({ refuses: booleanIn(cell, own) });
  else if (own === "tags") written.tags = splitList(text.replaceAll(";", ","));
  else if (own === "messages") written.messages = jsonIn(cell, own);
  else written[own.replace("__", "")] = text;
}

/** A cell is text, unless its variable has another type. An empty one leaves a default in place. */
function typedValue({ bundle }: Source, name: string, cell: Document): unknown {
  const spec = bundle && variablesOf(bundle).get(name);
  const { type = "string" } = spec ?? {};
  if (cell.value === "")
    return type === "string" && (!bundle || (spec && spec.default === undefined)) ? "" : undefined;
  if (type === "string") return spec?.enum?.find((choice) => String(choice) === cell.value) ?? cell.value;
  if (type === "boolean") return booleanIn(cell, name);
  if (type === "array" || type === "object") return jsonIn(cell, name);
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(String(cell.value))) return Number(cell.value);
  throw invalid(
    cell,
    `${name} is "${cell.value}". Write a number with a decimal point, and nothing between thousands.`,
  );
}

function booleanIn(cell: Document, column: string): boolean {
  const text = String(cell.value);
  if (YES.test(text) || NO.test(text)) return YES.test(text);
  throw invalid(cell, `${column} is "${text}". Write true or false.`);
}

function jsonIn(cell: Document, column: string): unknown {
  const value = parseJson(String(cell.value));
  if (value === undefined) throw invalid(cell, `${column} has to be JSON.`);
  return value;
}

function invalid(place: Document, fault: string): HaldaneError {
  return new HaldaneError("invalid", "invalid_table", `${place.locate([])}: ${fault}`);
}
