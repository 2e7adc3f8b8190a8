// A variable's value, from a cell or from YAML or JSON, with its digits as they were written.
import type { Variable } from "../../core/bundle/schema.ts";
import { losesDigits } from "../../core/text/exact-json.ts";
import { decimalIn } from "../../core/text/numbers.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { type Document, exactValueOf, jsonAt, textOf } from "../files/document.ts";

const YES = /^(true|yes|y|1|wahr|vrai|verdadero)$/i;
const NO = /^(false|no|n|0|falsch|faux|falso)$/i;

/** `1.10` and `007` stay as they were typed, unless their variable is a number. Text becomes what its variable is. */
export function typedValue(name: string, given: Document, spec: Variable = {}, hasEngine = false): unknown {
  const { value } = given;
  const { type } = spec;
  if (value === null || value === undefined) return value;
  if (type === "number" || type === "integer") return numberIn(name, given);
  if (type === "boolean") return typeof value === "object" ? value : booleanIn(name, given);
  if (typeof value === "string" && (type === "array" || type === "object"))
    return typedValue(name, jsonIn(name, given), spec);
  if (typeof value === "object") {
    if (type || hasEngine) return exactValueOf(given);
    // A plain template writes the value out as JSON, and only text can hold that JSON as it was written.
    const json = textOf(given);
    return json === JSON.stringify(value) ? value : json;
  }
  const text = textOf(given);
  if (spec.enum) return spec.enum.find((choice) => String(choice) === text) ?? text;
  return type === "string" || text !== String(value) ? text : value;
}

function numberIn(name: string, given: Document): unknown {
  if (typeof given.value === "object") return given.value;
  const text = textOf(given).trim();
  const decimal = decimalIn(text);
  if (decimal && losesDigits(decimal))
    throw invalid(
      given,
      `${name} is ${text}, which has more digits than a number holds. Make the variable a string.`,
    );
  if (typeof given.value === "number") return given.value;
  if (decimal) return Number(decimal);
  throw invalid(
    given,
    `${name} is "${text}". Write a number with a decimal point, and nothing between thousands.`,
  );
}

export function booleanIn(name: string, given: Document): boolean {
  const text = textOf(given);
  if (YES.test(text) || NO.test(text)) return YES.test(text);
  throw invalid(given, `${name} is "${text}". Write true or false.`);
}

/** The value itself, unless it is text. */
export function jsonIn(name: string, given: Document): Document {
  const json = typeof given.value === "string" ? jsonAt(given, given.value) : given;
  if (!json || typeof json.value === "string") throw invalid(given, `${name} has to be JSON.`);
  return json;
}

function invalid(place: Document, fault: string): HaldaneError {
  return new HaldaneError("invalid", "invalid_table", `${place.locate([])}: ${fault}`);
}
