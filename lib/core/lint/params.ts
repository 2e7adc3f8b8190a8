import { distance } from "fastest-levenshtein";
import * as z from "zod";
import type { Model } from "../protocol/model.ts";
import type { Fault, Path } from "../util/validation.ts";

type Kind = [schema: z.ZodType, inWords: string];

const between = (min: number, max: number): Kind => [
  z.number().min(min).max(max),
  `a number from ${min} to ${max}`,
];
const COUNT: Kind = [z.int().positive(), "a whole number above 0"];
const WHOLE: Kind = [z.int(), "a whole number of up to 15 digits"];
const NUMBER: Kind = [z.number(), "a number"];
const FLAG: Kind = [z.boolean(), "true or false"];
const TEXT: Kind = [z.string(), "text"];
const MAP: Kind = [z.record(z.string(), z.unknown()), "a map"];

/** OpenAI's parameters, and those that compatible servers often add. A server may take others. */
const KINDS = new Map<string, Kind>(
  Object.entries({
    temperature: between(0, 2),
    top_p: between(0, 1),
    frequency_penalty: between(-2, 2),
    presence_penalty: between(-2, 2),
    max_tokens: COUNT,
    max_completion_tokens: COUNT,
    n: COUNT,
    seed: WHOLE,
    stop: [z.union([z.string(), z.array(z.string())]), "text, or a list of texts"],
    logprobs: FLAG,
    top_logprobs: WHOLE,
    logit_bias: MAP,
    response_format: [z.looseObject({ type: z.string() }), "a map such as { type: json_object }"],
    tool_choice: [z.union([TEXT[0], MAP[0]]), "text or a map"],
    parallel_tool_calls: FLAG,
    reasoning_effort: TEXT,
    verbosity: TEXT,
    service_tier: TEXT,
    store: FLAG,
    user: TEXT,
    top_k: WHOLE,
    top_a: NUMBER,
    min_p: between(0, 1),
    min_tokens: WHOLE,
    repetition_penalty: NUMBER,
  }),
);

const fold = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");

/** Other APIs' names, folded. */
const RENAMED = new Map([
  ["maxoutputtokens", "max_tokens"],
  ["maxnewtokens", "max_tokens"],
  ["maxtokenstosample", "max_tokens"],
  ["numpredict", "max_tokens"],
  ["stopsequences", "stop"],
  ["temp", "temperature"],
]);

export function paramWarnings({ params = {} }: Model, path: Path): Fault[] {
  return Object.entries(params).flatMap(([name, value]) => {
    const message = KINDS.has(name) ? faultOfValue(name, value) : faultOfName(name, value, params);
    return message ? [{ path: [...path, "params", name], message }] : [];
  });
}

function faultOfValue(name: string, value: unknown): string | undefined {
  const [schema, inWords] = KINDS.get(name) ?? [];
  if (value === null || schema?.safeParse(value).success) return undefined;
  const text = String(value).trim().toLowerCase();
  const meant = [text.replace(/[,_ ](?=\d{3}$)/, ""), text.replace(",", ".")]
    .map((each) => (/^(true|false)$/.test(each) ? each === "true" : Number(each || Number.NaN)))
    .find((each) => typeof value === "string" && schema?.safeParse(each).success);
  const fix = meant === undefined ? "" : ` Write ${meant}, without quotes.`;
  return `is ${JSON.stringify(value)}, and should be ${inWords}.${fix}`;
}

function faultOfName(name: string, value: unknown, params: object): string | undefined {
  // Within braces, YAML reads `temperature: 0,7` as 0 and a key named 7.
  if (/^\d+$/.test(name) && value === null) {
    const [owner, whole] = likelyOwnerIn(params, name) ?? [];
    const meant = KINDS.get(owner ?? "") === COUNT ? `${whole}${name}` : `${whole}.${name}`;
    return `is the end of a number that a comma cut in two.${owner ? ` Did you mean ${owner}: ${meant}?` : ""}`;
  }
  const folded = fold(name);
  const allowed = Math.min(2, Math.floor(folded.length / 4));
  const [nearest] = [...KINDS.keys()]
    .map((known) => ({ known, edits: distance(folded, fold(known)) }))
    .filter(({ edits }) => edits <= allowed)
    .sort((a, b) => a.edits - b.edits);
  const meant = RENAMED.get(folded) ?? nearest?.known;
  if (meant) return `is not a parameter that Haldane knows, and is sent as it is. Did you mean "${meant}"?`;
  return value === null && /[:=]/.test(name)
    ? "has no value. Write a colon and a space before one."
    : undefined;
}

/** JavaScript moves a key such as "7" to the front, so the parameter that it followed is found by its kind. */
function likelyOwnerIn(params: object, digits: string): [string, unknown] | undefined {
  return Object.entries(params).find(
    ([name, value]) =>
      Number.isInteger(value) && KINDS.has(name) && (KINDS.get(name) === COUNT) === (digits.length === 3),
  );
}
