// The traces of what earlier versions of `haldane init --from` misread.
import type { Bundle } from "../bundle/schema.ts";
import { templatesOf, variablesOf } from "../bundle/variables.ts";
import { NAME } from "../text/template.ts";
import type { Fault } from "../util/validation.ts";
import { isRecord } from "../util/values.ts";

const FIX = "If the bundle was imported, import its source again.";
/** `What is 2 plus 2?` as a header became `What_is_2_plus_2_`. */
const SENTENCE_AS_NAME = /^([^_]+_){4,}$/;

interface Trace {
  /** Its last group is a variable's name. */
  pattern: RegExp;
  /** Whether it does harm to one of the variable's known values. */
  harms(value: unknown): boolean;
  effect: string;
}

const trace = (source: string, harms: Trace["harms"], effect: string): Trace => ({
  pattern: new RegExp(source, "gu"),
  harms,
  effect,
});

const TRACES = [
  trace(
    String.raw`(${NAME}) \| default: [^|}]{1,80}, allow_false: true`,
    (value) => value === "" || value === 0,
    "which also replaces 0, an empty text and an empty list",
  ),
  trace(
    String.raw`\{% for (${NAME}) in (${NAME}) %\}(?=[^%]{0,2000}\{\{\1\}\})`,
    isRecord,
    "which gives a map's pairs, not its keys",
  ),
  trace(String.raw`\((${NAME}) contains `, isRecord, "which is never true of a map"),
  trace(String.raw`\{\{(${NAME}) \| (?:first|last)\}\}`, isRecord, "which gives no key of a map"),
];

export function importDamage(bundle: Bundle): Fault[] {
  const specs = variablesOf(bundle);
  const valuesOf = (name: string): unknown[] => [
    specs.get(name)?.default,
    specs.get(name)?.type === "object" ? {} : undefined,
    ...(bundle.eval?.cases ?? []).map(({ variables }) => variables?.[name]),
  ];
  const inTemplates = (bundle.prompt?.engine ? templatesOf(bundle) : []).flatMap(({ path, text }) => {
    const found = TRACES.flatMap(({ pattern, harms, effect }) =>
      [...text.matchAll(pattern)]
        .filter((match) => valuesOf(String(match.at(-1))).some(harms))
        .map(([code]) => `has ${code.trim()}, ${effect}.`),
    );
    if (/\{[{%][^{}]{0,500}\(\s*not\b/.test(text))
      found.unshift(
        'has "not" after a bracket, where Liquid reads it as a variable, so the condition is wrong.',
      );
    return [...new Set(found)].map((message) => ({ path, message: `${message} ${FIX}` }));
  });
  const inVariables = [...specs].flatMap(([name, { default: value }]) => {
    const message =
      (name === "not" && "is a word of Liquid's that has been taken for a variable.") ||
      (SENTENCE_AS_NAME.test(name) &&
        "is named like a sentence, as when a table's first case is taken for its header.") ||
      (typeof value === "string" &&
        /^\$\{(file|env):.*\}$/.test(value) &&
        `has the default ${value}, which is sent as it is.`);
    return message ? [{ path: ["variables", name], message: `${message} ${FIX}` }] : [];
  });
  return [...inTemplates, ...inVariables];
}
