import { NAME } from "../../core/text/template.ts";
import type { Template } from "./draft.ts";
import { ExpressionReader, operand, outputOf } from "./jinja-expression.ts";
import { asLiquid, assemble, split, type Tag, type Translating, Untranslatable } from "./template.ts";

const RAW = /\{%-?\s*(?:raw|verbatim)\s*(-?)%\}(.*?)\{%(-?)\s*end(?:raw|verbatim)\s*-?%\}/s;
const TAG = new RegExp(String.raw`${RAW.source}|\{#.*?#\}|\{%.*?%\}|\{\{.*?\}\}`, "gs");
const FOR = new RegExp(String.raw`^(${NAME})(?:\s*,\s*(${NAME}))?\s+in\s+(.+)$`, "su");
const SET = new RegExp(String.raw`^(${NAME})\s*=(.+)$`, "su");

/** They differ in two things: to Jinja an empty list is false, and Nunjucks writes a list with commas. */
export interface JinjaTranslating extends Translating {
  dialect: "jinja" | "nunjucks";
}

/** A Jinja or Nunjucks template as Liquid. */
export function fromJinja(template: Template, translating: JinjaTranslating): string {
  const { texts, tags } = split(template, TAG);
  return assemble(texts, tags, translating.findings, (tag) => translate(tag, translating));
}

function translate({ written, inside, place }: Tag, { findings, typeOf, dialect }: JinjaTranslating): string {
  const readerOf = (text: string): ExpressionReader =>
    new ExpressionReader(text, dialect === "jinja", typeOf);
  if (written.startsWith("{#")) {
    findings.note(place, "Comments are not carried over.");
    return "";
  }
  if (written.startsWith("{{")) {
    const value = readerOf(inside).read();
    return dialect === "nunjucks" && typeOf(value.code) === "array"
      ? `{{${value.code} | join: ","}}`
      : outputOf(value);
  }
  const [, trimsStart, raw, trimsEnd] = RAW.exec(written) ?? [];
  if (raw !== undefined)
    return asLiquid(raw.replace(trimsStart ? /^\s+/ : /^/, "").replace(trimsEnd ? /\s+$/ : /$/, ""));

  const [, word = "", rest = ""] = /^(\w*)\s*(.*)$/s.exec(inside) ?? [];
  if (/^(else|endif|endfor)$/.test(word) && rest === "") return `{% ${word} %}`;
  if (/^(if|elif|elseif)$/.test(word)) {
    const reader = readerOf(rest);
    const condition = reader.condition(reader.read());
    return `{% ${word === "if" ? word : "elsif"} ${withoutBrackets(condition)} %}`;
  }
  const [, item, second, list] = (word === "for" && FOR.exec(rest)) || [];
  if (item && list) {
    const items = operand(readerOf(list).read());
    // Liquid goes over a map in pairs, and Jinja over its keys.
    if (!second && typeOf(items) !== "object") return `{% for ${item} in ${items} %}`;
    const value = second ? `{% assign ${second} = pair[1] %}` : "";
    return `{% for pair in ${items} %}{% assign ${item} = pair[0] %}${value}`;
  }
  const [, name, value] = (word === "set" && SET.exec(rest)) || [];
  if (name && value) {
    const { code, output } = readerOf(value).read();
    return output ? `{% capture ${name} %}${output}{% endcapture %}` : `{% assign ${name} = ${code} %}`;
  }
  throw new Untranslatable("a bundle's template has conditions and loops, and no macros or other files.");
}

function withoutBrackets(condition: string): string {
  return /^\([^()]*\)$/.test(condition) && !condition.includes("|") ? condition.slice(1, -1) : condition;
}
