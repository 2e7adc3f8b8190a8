// What the translations of Handlebars and Jinja into Liquid share, and the way back to a plain template.
import { literally, NAME } from "../../core/text/template.ts";
import type { Document } from "../files/document.ts";
import { placeIn, type Template } from "./draft.ts";
import type { Findings } from "./findings.ts";

export interface Translating {
  findings: Findings;
  /** The declared type of a variable, where there is one. */
  typeOf(name: string): string | undefined;
}

/** A tag, and whether it takes the white space on either side along. */
export interface Tag {
  written: string;
  inside: string;
  place: Document;
  trimsBefore: boolean;
  trimsAfter: boolean;
}

/** Thrown for a tag that Liquid cannot say. */
export class Untranslatable extends Error {}

const SHOWN_CHARS = 60;
const RESERVED = /^(empty|blank|nil|null|contains|and|or|not|forloop)$/;

/** The texts of a template, with a tag between each two. */
export function split(template: Template, tag: RegExp): { texts: string[]; tags: Tag[] } {
  const texts: string[] = [];
  const tags: Tag[] = [];
  let end = 0;
  for (const { 0: written, index } of template.text.matchAll(tag)) {
    const [, before, inside = "", after] = /^\{[{%#]([~-])?(.*?)([~-])?[}%#]\}$/s.exec(written) ?? [];
    texts.push(template.text.slice(end, index));
    tags.push({
      written,
      inside: inside.trim(),
      place: placeIn(template, index),
      trimsBefore: Boolean(before),
      trimsAfter: Boolean(after),
    });
    end = index + written.length;
  }
  return { texts: [...texts, template.text.slice(end)], tags };
}

/** Joins the texts and the translated tags. Once one tag is refused, those that only end or divide a block go unreported. */
export function assemble(
  texts: string[],
  tags: Tag[],
  findings: Findings,
  translate: (tag: Tag, index: number) => string,
): string {
  let hasRefused = false;
  const parts = texts.map((written, index) => {
    const [before, tag] = [tags[index - 1], tags[index]];
    const start = before?.trimsAfter ? written.trimStart() : written;
    const text = asLiquid(tag?.trimsBefore ? start.trimEnd() : start);
    try {
      return tag ? text + translate(tag, index) : text;
    } catch (error) {
      if (!(error instanceof Untranslatable) || !tag) throw error;
      const shown = tag.written.replace(/\s+/g, " ").slice(0, SHOWN_CHARS);
      if (!hasRefused || !/^(\/|else\b|elif\b|end)/.test(tag.inside))
        findings.refuse(tag.place, `${shown} cannot be carried over: ${error.message}`);
      hasRefused = true;
      return text;
    }
  });
  return parts.join("");
}

/** Liquid that stands for just this text. */
export function asLiquid(text: string): string {
  return text.replace(/\{+%|\{\{+|\{$/g, "{% raw %}$&{% endraw %}");
}

export function variableIn(name: string): string {
  return RESERVED.test(name) ? `['${name}']` : name;
}

/** The condition that a value is truthy, where an empty list is not. */
export function isFilled(path: string, type?: string): string {
  return type && type !== "array" ? path : `(${path} and ${path} != empty)`;
}

const PLAIN_PART = new RegExp(String.raw`\{% raw %\}(.*?)\{% endraw %\}|\{\{${NAME}\}\}|(\{[{%])`, "gsu");

/** The same template with `{{name}}` alone, if it needs no more. */
export function asPlain(liquid: string): string | undefined {
  let isPlain = !/(?:\\|\{\{% endraw %\})\{\{|\\\{% raw/.test(liquid);
  const plain = liquid.replace(PLAIN_PART, (part, raw?: string, other?: string) => {
    if (other) isPlain = false;
    return raw === undefined ? part : literally(raw);
  });
  return isPlain ? plain : undefined;
}
