// What the translations into Liquid share: values and their types, refusals, and the comparison on samples.
import { fillLiquid } from "../../core/text/liquid.ts";
import { truncate } from "../../core/text/spans.ts";
import { isName } from "../../core/text/template.ts";
import { messageOf } from "../../core/util/errors.ts";
import { placeAtLine, type Template } from "./draft.ts";
import type { Findings } from "./findings.ts";
import { asLiquid, grouped, outputTag, variableIn } from "./liquid-text.ts";
import { itemShape, memberShape, type Shape, shapeOf, type Type } from "./shape.ts";

type Values = Record<string, unknown>;

export interface Language {
  name: string;
  toLiquid(translation: Translation): string;
  /** The template as an engine of its own language renders it. */
  compile(text: string): (values: Values) => string;
  /** Evens out where that engine differs from the source's own, and the spellings that a note has told of. */
  normalize?(rendered: string): string;
}

/** An expression in Liquid. */
export interface Value {
  code: string;
  shape: Shape;
  /** Its name in the source, if it is a caller's value or a part of one. */
  input?: string;
  literal?: string | number | boolean | null;
}

/** Thrown for a construct whose meaning Liquid cannot keep. */
export class Untranslatable extends Error {}

const SHOWN_CHARS = 60;
const MAX_TAG_CHARS = 2000;
const MAX_SAMPLES = 200;
const WORDS: Record<Type, string> = {
  string: "text",
  number: "a number",
  integer: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a map",
};

export interface Inputs {
  /** The JSON Schema of each declared input. */
  schemas?: Values;
  samples?: Values[];
}

export class Translation {
  readonly template: Template;
  readonly inputs: Shape;
  /** The type of each variable whose translation holds for that type alone. */
  readonly types = new Map<string, Type>();
  readonly #language: Language;
  readonly #findings: Findings;
  readonly #samples: Values[];
  readonly #variables = new Set<string>();
  readonly #lineStarts: number[];
  #at = { line: 0, offset: 0 };

  constructor(language: Language, template: Template, findings: Findings, inputs: Inputs = {}) {
    const { schemas = {}, samples = [] } = inputs;
    this.template = template;
    this.inputs = shapeOf({ type: "object", properties: schemas }, samples);
    this.#lineStarts = [0, ...[...template.text.matchAll(/\n/g)].map(({ index }) => index + 1)];
    this.#language = language;
    this.#findings = findings;
    this.#samples = samples.slice(0, MAX_SAMPLES);
  }

  /** The template in Liquid. It is refused if a sample renders differently. */
  run(): string {
    const liquid = this.#language.toLiquid(this);
    if (!this.#findings.hasRefused && this.#samples.length > 0) this.#compare(liquid);
    return liquid;
  }

  #compare(liquid: string): void {
    const { name, compile, normalize = (text) => text } = this.#language;
    let render: ReturnType<Language["compile"]> | undefined;
    for (const sample of this.#samples) {
      const ours = normalize(fillLiquid(liquid, new Map(Object.entries(sample)))).trim();
      const isPartial = [...this.#variables].some((name) => sample[name] === undefined);
      let theirs: string;
      try {
        render ??= compile(this.template.text);
        theirs = normalize(render(sample)).trim();
      } catch (error) {
        if (isPartial) continue;
        const cause = truncate(messageOf(error).replace(/\s+/g, " "), 2 * SHOWN_CHARS);
        this.note(
          `A sample could not be rendered as ${name}, so it is not compared with the import: ${cause}`,
        );
        continue;
      }
      // What a value that is left out makes of a text is no meaning to keep.
      if (ours === theirs || (isPartial && /undefined|NaN/.test(theirs))) continue;
      const start = Math.max(0, `${ours}\0`.split("").findIndex((unit, at) => unit !== theirs[at]) - 20);
      const [was, is] = [theirs, ours].map((text) => JSON.stringify(text.slice(start, start + SHOWN_CHARS)));
      this.refuse(`A sample renders as ${was} in ${name}, and would render as ${is} in the bundle.`);
      return;
    }
  }

  note(text: string, line = this.#at.line): void {
    this.#findings.note(placeAtLine(this.template, line + 1), text);
  }

  refuse(text: string): void {
    this.#findings.refuse(placeAtLine(this.template, this.#at.line + 1), text);
  }

  /** The tag that is being translated, as it was written. */
  get tag(): string {
    const rest = this.template.text.slice(this.#at.offset, this.#at.offset + MAX_TAG_CHARS);
    return /^(\{%.*?%\}|\{\{.*?\}\}+|[^\n]*)/s.exec(rest)?.[0] ?? "";
  }

  /** Translates the tag at a place, and refuses it by name if that throws. Lines count from 0. */
  atTag(line: number, column: number, translate: () => string): string {
    const outer = this.#at;
    const position = (this.#lineStarts[line] ?? 0) + column;
    const from = Math.max(0, position - MAX_TAG_CHARS);
    const before = this.template.text.slice(from, position + 2);
    this.#at = { line, offset: from + Math.max(0, before.lastIndexOf("{{"), before.lastIndexOf("{%")) };
    try {
      return translate();
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      const shown = truncate(this.tag.replace(/\s+/g, " "), SHOWN_CHARS);
      this.refuse(`${shown} cannot be carried over: ${error.message}`);
      return "";
    } finally {
      this.#at = outer;
    }
  }

  /** Refuses a template that its parser stopped at. */
  unparsed(line: number, column: number, cause?: string): string {
    return this.atTag(line, column, () => {
      throw new Untranslatable(`the template cannot be parsed (${cause}).`);
    });
  }

  variable(name: string): Value {
    if (!isName(name.replaceAll("-", "_"))) throw new Untranslatable(`${name} cannot name a variable.`);
    this.#variables.add(name);
    return { code: variableIn(name), shape: memberShape(this.inputs, name) ?? {}, input: name };
  }

  hasRead(name: string): boolean {
    return this.#variables.has(name);
  }

  /** A name for a loop's item that hides no other. */
  unusedName(name: string): string {
    return this.template.text.includes(name) ? this.unusedName(`${name}_`) : name;
  }

  /** Holds a value to the types for which Liquid does the same. Where its type is unknown, that is told of. */
  need(value: Value, ...types: Type[]): Type | undefined {
    const { input, code, shape } = value;
    const wanted = types.map((type) => WORDS[type]).join(" or ");
    const isWhole = shape.type === "integer" && types.includes("number");
    const type = isWhole ? "number" : (shape.type ?? (types.length === 1 ? types[0] : undefined));
    if (type && !types.includes(type))
      throw new Untranslatable(
        `${input ?? code} is ${WORDS[type]}, and Liquid does the same only for ${wanted}.`,
      );
    if (!shape.type) this.note(`${input ?? code} is taken to be ${wanted}. If it is not, declare its type.`);
    if (type && input && code === variableIn(input) && this.types.get(input) !== "integer")
      this.types.set(input, type);
    return type;
  }

  member(owner: Value, name: string): Value {
    const shape = memberShape(owner.shape, name);
    const input = `${owner.input ?? owner.code}.${name}`;
    // Liquid answers to these names itself.
    if (owner.shape.type || /^(size|length|first|last)$/.test(name)) this.need(owner, "object");
    if (name === "size" && !shape && Object.keys(owner.shape.properties ?? {}).length > 0)
      throw new Untranslatable(`there is no ${input}, and Liquid would count the keys instead.`);
    if (name === "size") this.note(`Where ${input} is missing, the bundle writes the number of keys.`);
    const step = /^[a-z_]\w*$/i.test(name) ? `.${name}` : `[${literal(name).code}]`;
    return { code: `${pathOf(owner)}${step}`, shape: shape ?? {}, input };
  }

  /** Writes a value out as an engine in JavaScript does. */
  printed(value: Value): string {
    const { code, shape } = value;
    if (value.literal !== undefined) return asLiquid(String(value.literal ?? ""));
    if (shape.type === "array" && !/object|array/.test(shape.items?.type ?? "")) {
      this.need(value, "array");
      return `{{${code} | join: ","}}`;
    }
    if (!shape.type || shape.type === "object" || shape.type === "array")
      this.note(
        `A list or a map is written as JSON, where ${this.#language.name} writes a,b or [object Object].`,
      );
    return outputTag(code);
  }
}

export function literal(value: Exclude<Value["literal"], undefined>): Value {
  const code = value === null ? "nil" : JSON.stringify(value);
  if (/[%}]\}|\de[-+]\d+$/.test(code)) throw new Untranslatable(`Liquid cannot hold ${code} in a tag.`);
  return { code, shape: shapeOf({}, [value]), literal: value };
}

export function computed(code: string, type?: Type): Value {
  return { code, shape: { type } };
}

export function filtered(value: Value, type: Type | undefined, filter: string, ...given: Value[]): Value {
  const list = given.map(({ code }) => grouped(code)).join(", ");
  const start = value.shape.type === "boolean" ? grouped(value.code) : value.code;
  return computed(`${start} | ${filter}${list && `: ${list}`}`, type);
}

export function pathOf({ code, literal }: Value): string {
  if (grouped(code) === code && literal === undefined) return code;
  throw new Untranslatable("Liquid takes a member only of a variable.");
}

export function itemAt(owner: Value, key: Value): Value {
  // Liquid would not find the variables of a key that is computed.
  if (grouped(key.code) !== key.code) throw new Untranslatable("a key has to be a variable or a constant.");
  const input = `${owner.input}[${key.input ?? key.code}]`;
  return { code: `${pathOf(owner)}[${key.code}]`, shape: itemShape(owner.shape), input };
}

/** What a loop's `item` gives. Liquid goes over a map in pairs, and only there is the key of use. */
export function loopValues(list: Value, item: string, isMap: boolean): [key: Value, value: Value] {
  return [
    { code: `${item}[0]`, shape: { type: "string" }, input: `each key of ${list.input}` },
    { code: isMap ? `${item}[1]` : item, shape: itemShape(list.shape), input: `${list.input}[]` },
  ];
}

/** A copy in which each map, and each list that holds one, turns into JSON as a bundle's values do. */
export function printingAsJson<T>(values: T): T {
  return JSON.parse(JSON.stringify(values), (_, value) => {
    const isNested =
      value instanceof Object && (!Array.isArray(value) || value.some((item) => item instanceof Object));
    return isNested
      ? Object.defineProperty(value, "toString", { value: () => JSON.stringify(value) })
      : value;
  });
}
