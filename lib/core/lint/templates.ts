import type { Bundle } from "../bundle/schema.ts";
import { templatesOf, wasOnceText } from "../bundle/variables.ts";
import { liquidVariablesIn } from "../text/liquid.ts";
import { placeholdersIn, unsupportedTagsIn } from "../text/template.ts";
import { suggest } from "../util/suggest.ts";
import { type Fault, faultsOfTrying } from "../util/validation.ts";

type Templated = Pick<Bundle, "prompt" | "variables">;

const LIQUID_TAG = /\{%-?\s*(?:if|for|unless|case|assign|raw)\b[^%]{0,80}%\}/;

/** None for a template that is not valid, which is a fault of its own. */
function namesIn(text: string, { prompt }: Templated): string[] {
  if (!prompt?.engine) return [...new Set(placeholdersIn(text))];
  return faultsOfTrying([], () => liquidVariablesIn(text)).length > 0 ? [] : liquidVariablesIn(text);
}

export function namesInPrompt(bundle: Templated): string[] {
  return [...new Set(templatesOf(bundle).flatMap(({ text }) => namesIn(text, bundle)))];
}

/** Writes out the variables of a Liquid bundle that declares none, so that no reader needs the engine to know them. */
export function withVariables<T extends Templated>(bundle: T): T {
  if (!bundle.prompt?.engine || bundle.variables) return bundle;
  return { ...bundle, variables: Object.fromEntries(namesInPrompt(bundle).map((name) => [name, {}])) };
}

export function templateFaults(bundle: Bundle): Fault[] {
  const declared = bundle.variables && Object.keys(bundle.variables);
  const isLiquid = bundle.prompt?.engine !== undefined;
  return templatesOf(bundle).flatMap(({ path, text }) => {
    const messages = [
      ...namesIn(text, bundle)
        .filter((name) => declared && !declared.includes(name) && (isLiquid || !wasOnceText(name)))
        .map((name) => `uses {{${name}}}, which is not under variables.${suggest(name, declared ?? [])}`),
      ...(isLiquid ? [] : unsupportedTagsIn(text)).map(
        (tag) =>
          `has ${tag}, but a template knows only {{name}}, of letters, digits and _. Set prompt.engine to liquid for more, or write \\{{ for the braces themselves.`,
      ),
    ];
    return [
      ...faultsOfTrying(path, () => isLiquid && liquidVariablesIn(text)),
      ...messages.map((message) => ({ path, message })),
    ];
  });
}

/** What would reach the model as it is written. Bundles were published with both, so neither can be a fault. */
export function templateWarnings(bundle: Bundle): Fault[] {
  if (bundle.prompt?.engine) return [];
  return templatesOf(bundle).flatMap(({ path, text }) => {
    const tag = LIQUID_TAG.exec(text)?.[0];
    const messages = namesIn(text, bundle)
      .filter((name) => wasOnceText(name) && !bundle.variables?.[name])
      .map((name) => `sends {{${name}}} as it is when a caller leaves it out. Declare it under variables.`);
    if (tag) messages.push(`sends ${tag} as it is. Set prompt.engine to liquid to have it run.`);
    return messages.map((message) => ({ path, message }));
  });
}
