// The parts of one case, however it was written: in Haldane's form, as a promptfoo test, or as a flat record or row.
import type { Grader } from "../../core/bundle/suite-schema.ts";
import { variablesOf } from "../../core/bundle/variables.ts";
import { equalsAny } from "../../core/graders/reference.ts";
import { roleOf, sameName } from "../../core/text/field-names.ts";
import { literally } from "../../core/text/template.ts";
import { isRecord } from "../../core/util/values.ts";
import {
  type Document,
  documentAt,
  exactValueOf,
  itemsOf,
  jsonAt,
  membersOf,
  textOf,
} from "../files/document.ts";
import { isAskedFor, type Use, usesOf, wordsOfUse } from "./columns.ts";
import { LeftOut, type Members, readKnownFormat } from "./formats.ts";
import { messagesIn, replyIn } from "./messages.ts";
import { assertionIn, splitList } from "./promptfoo-assertions.ts";
import type { Source } from "./source.ts";
import { booleanIn, jsonIn } from "./values.ts";

export interface Written {
  place: Document;
  members: Members;
  /** Each member is a cell, where JSON and lists are text and an empty one stands for none. */
  isRow?: boolean;
}

export interface Parts {
  fields: Record<string, unknown>;
  variables: Map<string, Document>;
  input?: Document;
  expect: Document[];
  /** promptfoo's, as it has them. */
  vars?: Document;
  assert: Document[];
  options: Members;
  /** Its input may be JSON in a text. */
  isExport: boolean;
  /** It is not in Haldane's or promptfoo's own form, so a last message of the assistant's is its reference answer. */
  isFlat: boolean;
}

const OWN_KEYS = ["variables", "expect", "turns", "toolResults"];
/** How pandas writes a list of texts into a cell. */
const PYTHON_LIST = /^\[(?:(?:'[^'\\]*'|"[^"\\]*")(?:, |(?=\])))+\]$/;
const METADATA = ["id", "category", "difficulty", "tags"];
const UNSUPPORTED = ["providerOutput", "assertScoringFunction"];
const TEST_SETTINGS = ["options", "provider", "providers", "prompts", "threshold", ...UNSUPPORTED];

/** Nothing, for a record that is left out. */
export function partsOf(source: Source, written: Written): Parts | undefined {
  const { findings } = source;
  const { place, isRow = false } = written;
  const has = (...keys: string[]): boolean => !isRow && written.members.some(([key]) => keys.includes(key));
  const isFlat = !has(...OWN_KEYS, "vars", "assert", ...(source.isPromptfoo ? TEST_SETTINGS : []));
  const known = isFlat && !source.isPromptfoo ? readKnownFormat(written.members) : undefined;
  if (known?.read instanceof LeftOut) {
    findings[known.read.isFault ? "refuse" : "note"](place, `This is ${known.format}. ${known.read.why}`);
    return undefined;
  }
  const wholeFile = { locate: () => place.file };
  if (known) findings.note(wholeFile, `This is read as ${known.format}.`);
  const members = known ? [...known.read, ...othersOf(source, written, known.read)] : written.members;

  const parts: Parts = {
    fields: {},
    variables: new Map(),
    expect: [],
    assert: [],
    options: [],
    isFlat,
    isExport: isRow || Boolean(known),
  };
  const names = members.map(([name]) => name);
  const uses = isFlat ? cachedUsesOf(source, names, place) : undefined;
  for (const [name, member] of members) {
    const use = uses?.get(name) ?? useOfKey(source, name, has("variables", "vars"), has(...OWN_KEYS));
    if (uses)
      findings.column(
        place,
        written.members.find(([, each]) => each === member)?.[0] ?? name,
        wordsOfUse(use),
      );
    if (use.as === "ignored") findings.note(uses ? wholeFile : member, `${name} is ${wordsOfUse(use)}.`);
    else if (use.as === "variable") readVariable(source, parts, use.name, member, isRow);
    else if (member.value === null || (parts.isExport && member.value === "")) continue;
    else if (use.as === "grader" || use.as === "answerField")
      parts.expect.push(...gradersIn(use, name, member).map((grader) => documentAt(member, grader)));
    else if (use.as === "promptfoo")
      readPromptfoo(source, parts, use.name, isRow && !name.startsWith("__") ? parsedCell(member) : member);
    else readField(source, parts, use.name, name, member);
  }
  const { metric, ...fields } = parts.fields;
  if (!isRow || metric === undefined) return parts;
  return {
    ...parts,
    fields,
    assert: parts.assert.map((each) => documentAt(each, { ...Object(each.value), metric })),
  };
}

/** Of the members that a known format does not read, those that the user or the bundle asks for. */
function othersOf(source: Source, { members, place }: Written, read: Members): Members {
  const others = members.filter(
    ([name, member]) => !read.some(([key, part]) => part === member || sameName(name, [key])),
  );
  for (const [name] of others) source.findings.column(place, name, "not read as a column");
  return others.filter(([name]) => isAskedFor(source, name));
}

const usesOfSource = new WeakMap<Source, Map<string, Map<string, Use>>>();

/** The records of one file mostly have the same names. */
function cachedUsesOf(source: Source, names: string[], place: Document): Map<string, Use> {
  const cache = usesOfSource.get(source) ?? new Map<string, Map<string, Use>>();
  const key = JSON.stringify(names);
  const uses = cache.get(key) ?? usesOf(source, names, place);
  usesOfSource.set(source, cache.set(key, uses));
  return uses;
}

/** A key beside `variables`, `vars` or the like. In Haldane's own form, one that is unknown is left for the schema to name. */
function useOfKey(source: Source, key: string, hasVariables: boolean, isOwn: boolean): Use {
  if (UNSUPPORTED.includes(key) || ["vars", "assert", "metadata", "options"].includes(key))
    return { as: "promptfoo", name: key };
  const variable =
    hasVariables || OWN_KEYS.includes(key) || !source.bundle
      ? undefined
      : sameName(key, [...variablesOf(source.bundle).keys()]);
  if (variable) return { as: "variable", name: variable };
  const role = roleOf(key);
  const name = key === "name" && !isOwn ? "description" : (sameName(key, OWN_KEYS) ?? role);
  if (role === "bookkeeping") return { as: "ignored", why: "bookkeeping" };
  if (role === "anyExpected") return { as: "field", name: "expected" };
  if (name && /^(id|description|category|difficulty|tags|messages|input|context|expected)$/.test(name))
    return { as: "field", name };
  if (isOwn) return { as: "field", name: sameName(key, OWN_KEYS) ?? key };
  // These choose what a test runs on, or how its scores add up. A slip for `assert` must not drop its assertions.
  const isSlip = /^(ass?ert|exp[ec]+t|var)/i.test(key);
  return isSlip
    ? { as: "field", name: key }
    : { as: "ignored", why: "a test's setting that a bundle has no place for" };
}

/** An empty cell leaves a default in place. */
function readVariable(
  { bundle }: Source,
  parts: Parts,
  name: string,
  member: Document,
  isRow: boolean,
): void {
  const { type = "string" } = bundle?.variables?.[name] ?? {};
  const isUnset =
    isRow && member.value === "" && (type !== "string" || bundle?.variables?.[name]?.default !== undefined);
  if (isUnset || member.value === null) return;
  const isText = isRow && type === "string";
  parts.variables.set(name, isText ? documentAt(member, textOf(member)) : member);
}

function readField({ findings }: Source, parts: Parts, field: string, name: string, member: Document): void {
  const { fields } = parts;
  const list = parts.isExport ? parsedCell(member) : member;
  if (field === "input") parts.input = member;
  else if (field === "expect") parts.expect.push(...itemsOf(parts.isExport ? jsonIn(name, member) : member));
  else if (field === "variables" && isRecord(list.value))
    for (const entry of membersOf(list)) parts.variables.set(...entry);
  else if (field === "tags") fields.tags = itemsIn(Array.isArray(list.value) ? list : member);
  else if (field === "messages")
    fields.messages = messagesIn(parts.isExport ? jsonIn(name, member) : member, findings);
  else if (field === "context" && Array.isArray(list.value))
    fields.context = itemsOf(list).map(textOf).join("\n\n");
  else if (
    field === "expected" &&
    Array.isArray(list.value) &&
    (sameName(name, ["ideal"]) || roleOf(name) === "anyExpected")
  ) {
    const [only, ...others] = itemsOf(list).map(textOf);
    if (others.length > 0) parts.expect.push(documentAt(member, equalsAny([only ?? "", ...others])));
    else if (only !== undefined) fields.expected = only;
  } else if (field === "expected") fields.expected = replyIn(list.value) ?? textOf(member);
  else if (/^(id|description|category|difficulty|context)$/.test(field)) fields[field] = textOf(member);
  else fields[field] = exactValueOf(parts.isExport ? list : member);
}

function gradersIn(
  { as, name: criterion }: Use & { name: string },
  name: string,
  member: Document,
): Grader[] {
  if (as === "answerField")
    return [
      {
        field: criterion,
        equals: literally(textOf(member)),
        ignoreCase: /^(true|false)$/i.test(textOf(member)) || undefined,
      },
    ];
  if (criterion === "refuses") return [{ refuses: booleanIn(name, member) }];
  if (criterion !== "keywords" && criterion !== "forbidden") return [{ [criterion]: textOf(member) }];
  // A list within the list has spellings of one keyword.
  const list = parsedCell(member);
  const words = Array.isArray(list.value)
    ? itemsOf(list).map((item) => itemsOf(item).map(textOf))
    : itemsIn(member).map((word) => [word]);
  return words.flatMap((spellings): Grader[] =>
    criterion === "keywords"
      ? [{ containsAny: spellings.map(literally), ignoreCase: true }]
      : spellings.map((word) => ({ notContains: literally(word), ignoreCase: true })),
  );
}

function parsedCell(cell: Document): Document {
  if (typeof cell.value !== "string") return cell;
  if (!PYTHON_LIST.test(cell.value)) return jsonAt(cell, cell.value) ?? cell;
  return documentAt(
    cell,
    cell.value.match(/'[^']*'|"[^"]*"/g)?.map((item) => item.slice(1, -1)),
  );
}

function readPromptfoo({ findings }: Source, parts: Parts, name: string, member: Document): void {
  const [, key, isList] = /^__metadata:(.+?)(\[\])?$/i.exec(name) ?? [];
  const own = sameName(name.replace(/^__/, ""), ["prefix", "suffix", "description", "metric", "threshold"]);
  if (name === "vars") parts.vars = member;
  else if (name === "assert") parts.assert.push(member);
  else if (/^__expected/i.test(name)) parts.assert.push(assertionIn(member));
  else if (name === "options") parts.options.push(...findings.membersOf(member));
  else if (name === "metadata" || key) {
    const text = textOf(member);
    const metadata = key
      ? documentAt(member, { [key.toLowerCase()]: isList ? splitList(text) : text })
      : member;
    for (const [field, each] of membersOf(metadata))
      if (METADATA.includes(field) && each.value !== null)
        parts.fields[field] = field === "tags" ? itemsIn(each) : textOf(each);
    findings.noteOthers(metadata, METADATA, "metadata.");
  } else if (own === "description" || own === "metric") parts.fields[own] = textOf(member);
  else if (own) parts.options.push([own, member]);
  else findings.refuse(member, `A test's ${name} cannot be carried over.`);
}

/** A list, or its items between commas or semicolons. */
function itemsIn(list: Document): string[] {
  return Array.isArray(list.value) ? itemsOf(list).map(textOf) : splitList(textOf(list).replaceAll(";", ","));
}
