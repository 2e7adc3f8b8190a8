// Writing Liquid, and the way back to a plain template.
import { templatesOf } from "../../core/bundle/variables.ts";
import { liquidVariablesIn } from "../../core/text/liquid.ts";
import { literally, NAME } from "../../core/text/template.ts";

const RESERVED = /^(empty|blank|nil|null|true|false|contains|and|or|not|forloop)$/;
const PLAIN_PART = new RegExp(String.raw`\{% raw %\}(.*?)\{% endraw %\}|\{\{${NAME}\}\}|(\{[{%])`, "gsu");

/** Liquid that stands for just this text. */
export function asLiquid(text: string): string {
  return text.replace(/\{+%|\{\{+|\{$/g, "{% raw %}$&{% endraw %}");
}

export function variableIn(name: string): string {
  return RESERVED.test(name) ? `['${name}']` : name;
}

/** A `-` beside the braces would trim white space. */
export function outputTag(code: string): string {
  return /^-|-$/.test(code) ? `{{ ${code} }}` : `{{${code}}}`;
}

/** Code as a part of a larger expression. */
export function grouped(code: string): string {
  return code.replace(/"(?:[^"\\]|\\.)*"/g, "").includes(" ") ? `(${code})` : code;
}

/** Liquid's own `not` is read as a variable where it follows a bracket. */
export function negated(condition: string): string {
  const isTest = grouped(condition) !== condition;
  return `(${condition}${isTest ? "" : " or false"}) == false`;
}

export function ifElse(condition: string, yes: string, no = ""): string {
  return `{% if ${condition} %}${yes}${no && `{% else %}${no}`}{% endif %}`;
}

export function forEach(item: string, list: string, body: string, otherwise = ""): string {
  return `{% for ${item} in ${grouped(list)} %}${body}${otherwise && `{% else %}${otherwise}`}{% endfor %}`;
}

export function conditionsIn(bundle: Parameters<typeof templatesOf>[0]): string[] {
  const templates = bundle.prompt?.engine ? templatesOf(bundle) : [];
  return templates.flatMap(({ text }) => text.match(/(?<=\{% (?:if|elsif) ).*?(?= %\})/gs) ?? []);
}

export function variablesInCondition(condition: string): string[] {
  return liquidVariablesIn(ifElse(condition, ""));
}

/** The same template with `{{name}}` alone, if it needs no more. */
export function asPlain(liquid: string): string | undefined {
  let isPlain = !/(?:\\|\{\{% endraw %\})\{\{|\\\{% raw/.test(liquid);
  const plain = liquid.replace(PLAIN_PART, (part, raw?: string, other?: string) => {
    if (other) isPlain = false;
    return raw === undefined ? part : literally(raw);
  });
  return isPlain ? plain : undefined;
}
