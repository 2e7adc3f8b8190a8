import { distance } from "fastest-levenshtein";
import type { Bundle, Tool } from "../bundle/schema.ts";
import { promptTokensOf } from "../bundle/size.ts";
import { namesUsedBy } from "../graders/suite.ts";
import type { Model } from "../protocol/model.ts";
import type { Fault, Path } from "../util/validation.ts";
import { importDamage } from "./import-damage.ts";
import { modelWarnings } from "./model-warnings.ts";
import { paramWarnings } from "./params.ts";
import { suiteWarnings } from "./suite-warnings.ts";
import { namesInPrompt, templateWarnings } from "./templates.ts";

const MAX_GROWTH = 0.2;
/** Two descriptions are near-identical if no more than this share of their characters differs. */
const NEAR_SHARE = 0.15;

/** Families whose providers move an undated name to new weights. */
const HOSTED = /(^|[/.])(gpt|chatgpt|o\d|claude|gemini|mistral|codestral|command|grok|deepseek)(\b|\d)/i;
/** `-2024-08-06`, `-20241022`, `-0613`, `@001`, `-09-2025` or Bedrock's `-v2:0`. From Claude 4.6 on there are no dated ids. */
const SNAPSHOT = /\d{4}-\d\d-\d\d|[-@](\d{8}|\d{3,4})($|[-:])|-v\d+:\d|claude-[a-z]+-(4-[6-9]|[5-9])\b/;

/** What is allowed in a bundle, and likely a mistake. `earlier` is the version that it grew from. */
export function warningsOf(bundle: Bundle, earlier?: Bundle): Fault[] {
  const { model, fallbacks = [], tools = [], eval: suite } = bundle;
  return [
    ...aliasWarnings(model, ["model"]),
    ...fallbacks.flatMap((each, index) => aliasWarnings(each, ["fallbacks", index])),
    ...(suite?.judge ? aliasWarnings(suite.judge, ["eval", "judge"]) : []),
    ...paramWarnings(model, ["model"]),
    ...fallbacks.flatMap((each, index) => paramWarnings(each, ["fallbacks", index])),
    ...(suite?.judge ? paramWarnings(suite.judge, ["eval", "judge"]) : []),
    ...modelWarnings(bundle, model, ["model"]),
    ...fallbacks.flatMap((each, index) => modelWarnings(bundle, each, ["fallbacks", index])),
    ...templateWarnings(bundle),
    ...importDamage(bundle),
    ...unusedVariables(bundle),
    ...tools.flatMap((tool, index) => toolWarnings(tool, tools.slice(0, index), ["tools", index])),
    ...(earlier ? growthWarnings(earlier, bundle) : []),
    ...suiteWarnings(bundle),
  ];
}

function aliasWarnings({ id }: Model, path: Path): Fault[] {
  const isAlias = /\blatest$/i.test(id) || (HOSTED.test(id) && !SNAPSHOT.test(id));
  const message = `"${id}" looks like an alias, which the provider can move to another model. Pin a dated id.`;
  return isAlias ? [{ path: [...path, "id"], message }] : [];
}

function unusedVariables(bundle: Bundle): Fault[] {
  const { variables = {}, preconditions = [], postconditions = [], retrieval } = bundle;
  // An application that retrieves is sent the variables, and uses them itself.
  if (retrieval) return [];
  const used = new Set([
    ...namesInPrompt(bundle),
    ...[...preconditions, ...postconditions].flatMap(namesUsedBy),
  ]);
  return Object.keys(variables)
    .filter((name) => !used.has(name))
    .map((name) => ({ path: ["variables", name], message: "is used by no template." }));
}

function toolWarnings(tool: Tool, before: Tool[], path: Path): Fault[] {
  const description = tool.description?.trim();
  const twin = description && before.find((other) => areNear(description, other.description ?? ""));
  const names = Object.keys(Object(tool.parameters?.properties));
  const required = [tool.parameters?.required].flat();
  const optionalAt = names.findIndex((name) => !required.includes(name));
  const late = names.find((name, index) => optionalAt >= 0 && index > optionalAt && required.includes(name));
  const messages = [
    !description && `${tool.name} has no description, which is what a model chooses a tool by.`,
    twin && `${tool.name} is described nearly as ${twin.name} is, so a model may confuse them.`,
    late &&
      `${tool.name} lists the required ${late} after the optional ${names[optionalAt]}. Models fill parameters in order.`,
  ];
  return messages.flatMap((message) => (message ? [{ path, message }] : []));
}

function areNear(a: string, b: string): boolean {
  return distance(a.toLowerCase(), b.toLowerCase()) <= NEAR_SHARE * Math.max(a.length, b.length);
}

function growthWarnings(earlier: Bundle, bundle: Bundle): Fault[] {
  const [before, after] = [promptTokensOf(earlier), promptTokensOf(bundle)];
  if (before === 0 || after <= before * (1 + MAX_GROWTH)) return [];
  const growth = Math.round((100 * (after - before)) / before);
  const message = `grew by ${growth}% since ${earlier.version}, from about ${before} tokens to ${after}. \`haldane ablate\` shows what each section is for.`;
  return [{ path: ["prompt"], message }];
}
