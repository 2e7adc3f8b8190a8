import Mustache, { type TemplateSpans } from "mustache";
import { messageOf } from "../util/errors.ts";
import { suggest } from "../util/suggest.ts";

export const CARDS = ["system-card", "help-article", "runbook"] as const;

export type Card = (typeof CARDS)[number];

/** What a template can use. No field holds prompt text, because consumers read the cards. */
export const VALUE_FIELDS = [
  "endpoint",
  "version",
  "line",
  "digest",
  "description",
  "owner",
  "oversight",
  "model",
  "retrievalIndex",
  "hasOutputSchema",
  "formatVersion",
  "measuredRequests",
] as const;

/** Each list, with the fields of its items. An item that has none is `{{.}}`. */
export const LIST_FIELDS = {
  fallbacks: [],
  locales: [],
  dataDomains: [],
  refusalCategories: [],
  knownLimits: [],
  tools: [],
  variables: ["name", "type", "required", "about"],
  guards: ["side", "check", "action"],
  contract: ["metric", "tolerance"],
  envelope: ["metric", "value", "range", "samples"],
} as const satisfies Record<string, string[]>;

const ITEM_FIELDS = new Map<string, readonly string[]>(Object.entries(LIST_FIELDS));
const TOP_FIELDS = [...VALUE_FIELDS, ...Object.keys(LIST_FIELDS).flatMap((list) => [list, `${list}.length`])];

/** Mustache prints nothing for a misspelt name, so names are checked when the bundle is. */
export function faultOfTemplate(template: string): string | undefined {
  try {
    return faultIn(new Mustache.Writer().parse(template));
  } catch (error) {
    return `is not a Mustache template: ${messageOf(error)}`;
  }
}

function faultIn(spans: TemplateSpans, list?: string): string | undefined {
  const known = list ? [...TOP_FIELDS, ".", ...(ITEM_FIELDS.get(list) ?? [])] : TOP_FIELDS;
  for (const [kind, name, , , inner] of spans) {
    if (kind === "text" || kind === "!" || kind === "=") continue;
    if (kind === ">") return `includes the partial ${name}, and a card has none`;
    if (!known.includes(name)) return `uses {{${name}}}, which a card does not have.${suggest(name, known)}`;
    const opensList = kind === "#" && ITEM_FIELDS.has(name);
    // Lists within lists would multiply without bound.
    if (opensList && list) return `has the list ${name} inside the list ${list}. Close one first`;
    const fault = Array.isArray(inner) ? faultIn(inner as TemplateSpans, opensList ? name : list) : undefined;
    if (fault) return fault;
  }
  return undefined;
}
