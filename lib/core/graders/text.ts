// The graders that read nothing but a text, and so can check an input as well as an answer.

import { isDeepStrictEqual } from "node:util";
import type { Grader } from "../bundle/suite-schema.ts";
import { isSameNumber, losesDigits, parseExactJson } from "../text/exact-json.ts";
import { numbersIn } from "../text/numbers.ts";
import { compilePattern } from "../text/pattern.ts";
import { findPersonalData } from "../text/personal-data.ts";
import { compileSchema, type SchemaCheck } from "../text/schema-check.ts";
import { fill } from "../text/template.ts";
import { parseJson } from "../util/values.ts";
import { cannotTell, type Grade, PASS, passIf, quoted } from "./grade.ts";
import { fieldIn, jsonTextsIn } from "./json.ts";
import { rateOf, textOfValue } from "./suite.ts";

export type Values = ReadonlyMap<string, unknown>;

export function gradeText(grader: Grader, text: string, values: Values): Grade {
  return grader.field ? gradeField(grader, grader.field, text, values) : gradeWhole(grader, text, values);
}

/** A field that is missing fails, whatever the criterion forbids. */
function gradeField(grader: Grader, path: string, text: string, values: Values): Grade {
  const field = fieldIn(text, path);
  if (!field) return passIf(false, `has no JSON with the field ${path}`);
  const { equals, schema } = grader;
  if (typeof field.value === "number" && equals && isSameNumber(field.text, fill(equals, values)))
    return PASS;
  const { verdict, reason } = gradeWhole(grader, schema ? JSON.stringify(field.value) : field.text, values);
  return verdict === "pass" ? PASS : { verdict, reason: `has a field ${path} that ${reason}` };
}

function gradeWhole(grader: Grader, text: string, values: Values): Grade {
  const { equals, contains, containsAny, notContains, pattern, notPattern, ignoreCase } = grader;
  const filled = (template: string): string => fill(template, values);
  const fold = (part: string): string => (ignoreCase ? part.toLowerCase() : part).normalize();
  const has = (template: string): boolean => fold(text).includes(fold(filled(template)));
  const matches = (source: string): boolean =>
    compilePattern(fill(source, escaped(values)), { ignoreCase }).test(text);

  if (equals !== undefined)
    return passIf(areEqual(fold(text), fold(filled(equals))), `is not ${quoted(filled(equals))}`);
  if (contains) return passIf(has(contains), `lacks ${quoted(filled(contains))}`);
  if (containsAny)
    return passIf(containsAny.some(has), `has none of ${containsAny.map(filled).map(quoted).join(", ")}`);
  if (notContains) return passIf(!has(notContains), `has ${quoted(filled(notContains))}`);
  if (pattern) return passIf(matches(pattern), `does not match ${quoted(pattern)}`);
  if (notPattern) return passIf(!matches(notPattern), `matches ${quoted(notPattern)}`);
  if (grader.schema) return gradeSchema(grader.schema, text);
  if (grader.containsJson) return gradeContainedJson(grader.containsJson, text);
  if (grader.number) return gradeNumber(grader.number, text, values);
  if (grader.length) return gradeLength(grader.length, text);
  if (grader.noPersonalData) return gradePersonalData(grader.noPersonalData, text);
  return cannotTell("has a grader with no criterion");
}

/** White space at the ends does not count, nor does the layout of JSON. */
function areEqual(text: string, wanted: string): boolean {
  const value = parseExactJson(wanted);
  return (
    text.trim() === wanted.trim() ||
    (value instanceof Object && isDeepStrictEqual(value, parseExactJson(text)))
  );
}

/** A value stands for itself in a pattern, whatever characters it has. */
function escaped(values: Values): Values {
  return new Map([...values].map(([name, value]) => [name, escapePattern(textOfValue(value))]));
}

export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

const MAX_CHECKS_KEPT = 200;
const checks = new Map<string, SchemaCheck>();

/** Many cases have the same schema, and compiling one takes milliseconds. Throws for one that is not valid. */
export function checkOf(schema: Record<string, unknown>): SchemaCheck {
  const key = JSON.stringify(schema);
  const check = checks.get(key) ?? compileSchema(schema);
  if (checks.size >= MAX_CHECKS_KEPT) checks.clear();
  checks.set(key, check);
  return check;
}

function gradeSchema(schema: Record<string, unknown>, text: string): Grade {
  const value = parseJson(text);
  if (value === undefined) return passIf(false, "is not JSON");
  const fault = checkOf(schema)(value);
  return passIf(fault === undefined, `breaks the schema: ${fault}`);
}

function gradeContainedJson(schema: Record<string, unknown>, text: string): Grade {
  const grades = jsonTextsIn(text).map((json) => gradeSchema(schema, json));
  return grades.find(({ verdict }) => verdict === "pass") ?? grades.at(-1) ?? passIf(false, "has no JSON");
}

/** A model that reasons first gives its result last. */
function gradeNumber(
  { value, within = 0 }: NonNullable<Grader["number"]>,
  text: string,
  values: Values,
): Grade {
  const reference = fill(String(value), values);
  const [wanted, ...others] = numbersIn(reference);
  if (wanted === undefined || others.length > 0)
    return cannotTell(`cannot be compared with ${quoted(reference)}, which is not one number`);
  const found = numbersIn(text).at(-1);
  if (found === undefined) return passIf(false, "has no number");
  const allowed = typeof within === "string" ? Math.abs(Number(wanted)) * rateOf(within) : within;
  return passIf(isWithin(found, wanted, allowed), `ends on ${found}, not within ${within} of ${wanted}`);
}

/** Whole numbers are compared exactly, however long. Others get the room that a float's rounding needs. */
function isWithin(found: string, wanted: string, allowed: number): boolean {
  if (/^-?\d+ -?\d+$/.test(`${found} ${wanted}`))
    return Math.abs(Number(BigInt(found) - BigInt(wanted))) <= allowed + Number.EPSILON * allowed;
  if (allowed === 0 && losesDigits(wanted)) return isSameNumber(found, wanted);
  return Math.abs(Number(found) - Number(wanted)) <= allowed + 4 * Number.EPSILON * Math.abs(Number(wanted));
}

function gradeLength(limits: NonNullable<Grader["length"]>, text: string): Grade {
  const sizes = [
    { unit: "characters", size: [...text].length, min: limits.minChars, max: limits.maxChars },
    { unit: "words", size: text.match(/\S+/g)?.length ?? 0, min: limits.minWords, max: limits.maxWords },
  ];
  for (const { unit, size, min = 0, max = Number.POSITIVE_INFINITY } of sizes) {
    if (size < min) return passIf(false, `has ${size} ${unit}, and needs ${min}`);
    if (size > max) return passIf(false, `has ${size} ${unit}, and may have ${max}`);
  }
  return PASS;
}

function gradePersonalData(kinds: NonNullable<Grader["noPersonalData"]>, text: string): Grade {
  const found = findPersonalData(text, kinds === true ? undefined : kinds).map(({ kind }) => kind);
  return passIf(found.length === 0, `has personal data: ${[...new Set(found)].join(", ")}`);
}
