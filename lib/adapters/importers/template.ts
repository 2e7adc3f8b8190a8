// Handlebars, Jinja and Nunjucks templates, as far as a bundle's can say the same.
import type { Document } from "../files/document.ts";
import { placeIn, type Template } from "./draft.ts";
import type { Findings } from "./findings.ts";

/** A tag that a format has a meaning of its own for: what to put in its place, or nothing if it is not one. */
export type Helper = (inside: string, place: Document) => string | undefined;

const HANDLEBARS = /\\\{\{|\{\{~?!--.*?--~?\}\}|\{\{\{.*?\}\}\}|\{\{.*?\}\}/gs;
const JINJA = /\{#.*?#\}|\{%.*?%\}|\{\{.*?\}\}/gs;
const COMMENT = /^(\{\{~?!|\{#)/;
/** These only end or divide a block, which is reported where it starts. */
const REST_OF_BLOCK = /^(\/|else\b|elif\b|end\w+$)/;
const SHOWN_CHARS = 60;

/** Marks where a tag takes the white space beside it along, and where one stood that leaves nothing. */
const TRIM = "\uE000";
const GONE = "\uE001";

export function translate(
  template: Template,
  syntax: "handlebars" | "jinja",
  findings: Findings,
  helper?: Helper,
): string {
  const text = template.text.replace(syntax === "jinja" ? JINJA : HANDLEBARS, (tag, offset: number) => {
    const place = placeIn(template, offset);
    if (tag === "\\{{") return tag;
    if (COMMENT.test(tag)) {
      findings.note(place, "Comments are not carried over.");
      return GONE;
    }
    const [, before, inside = "", after] = /^\{[{%]\{?([~-])?\s*(.*?)\s*([~-])?\}?[}%]\}$/s.exec(tag) ?? [];
    const isName = tag.startsWith("{{") && /^[A-Za-z_]\w*$/.test(inside) && !/^(else|this)$/.test(inside);
    const replacement = helper?.(inside, place) ?? (isName ? `{{${inside}}}` : undefined);
    if (replacement !== undefined) return `${before ? TRIM : ""}${replacement}${after ? TRIM : ""}`;
    if (!REST_OF_BLOCK.test(inside)) {
      const shown = tag.replace(/\s+/g, " ").slice(0, SHOWN_CHARS);
      findings.refuse(
        place,
        `${shown} cannot be carried over: a bundle's template knows only {{name}}. Have the caller send the finished text in a variable.`,
      );
    }
    return GONE;
  });
  return text
    .split(TRIM)
    .map((part, index, parts) => (index < parts.length - 1 ? part.trimEnd() : part))
    .map((part, index) => (index > 0 ? part.trimStart() : part))
    .join("")
    .replace(new RegExp(`^[ \\t]*${GONE}[ \\t]*\\n|${GONE}`, "gm"), "");
}
