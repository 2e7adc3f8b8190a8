import { tagsIn } from "../text/template.ts";
import { HaldaneError } from "../util/errors.ts";
import { suggest } from "../util/suggest.ts";
import type { Bundle, Variable } from "./schema.ts";

type Templated = Pick<Bundle, "prompt" | "variables">;

const IS_OF_TYPE: Record<NonNullable<Variable["type"]>, (value: unknown) => boolean> = {
  string: (value) => typeof value === "string",
  number: (value) => typeof value === "number",
  integer: Number.isInteger,
  boolean: (value) => typeof value === "boolean",
  array: Array.isArray,
  object: (value) => typeof value === "object" && value !== null && !Array.isArray(value),
};

/** Each template of the prompt, with the path of its field. */
export function templatesOf({ prompt = {} }: Templated): { path: (string | number)[]; text: string }[] {
  return [
    ...(prompt.system ?? []).map(({ text }, index) => ({ path: ["prompt", "system", index, "text"], text })),
    ...(prompt.examples ?? []).map(({ content }, index) => ({
      path: ["prompt", "examples", index, "content"],
      text: content,
    })),
    ...(prompt.user === undefined ? [] : [{ path: ["prompt", "user"], text: prompt.user }]),
  ];
}

const specsOfBundle = new WeakMap<Templated, ReadonlyMap<string, Variable>>();

/**
 * A variable that a template uses and `variables` does not declare is required, and takes any type. A Liquid bundle
 * declares all of its own, so they are known without the engine.
 */
export function variablesOf(bundle: Templated): ReadonlyMap<string, Variable> {
  let specs = specsOfBundle.get(bundle);
  if (!specs) {
    const tags = bundle.prompt?.engine ? [] : templatesOf(bundle).flatMap(({ text }) => tagsIn(text));
    const used = tags.map(({ name, tag }) => [name, wasOnceText(name) ? { default: tag } : {}] as const);
    specs = new Map([...used, ...Object.entries(bundle.variables ?? {})]);
    specsOfBundle.set(bundle, specs);
  }
  return specs;
}

/** Earlier versions published a placeholder such as `{{質問}}` or `{{1st}}` as text, and its callers send no value for it. */
export function wasOnceText(name: string): boolean {
  return /^[^A-Za-z_]/.test(name);
}

/** The variables that a case has to give. */
export function neededVariablesOf(bundle: Templated): string[] {
  return [...variablesOf(bundle).keys()].filter((name) => bundle.variables?.[name]?.default === undefined);
}

/** What is wrong with a value, as the end of a sentence, if anything is. */
export function faultOfValue(spec: Variable, value: unknown): string | undefined {
  if (spec.type && !IS_OF_TYPE[spec.type](value)) return `must be of type ${spec.type}`;
  if (spec.enum && !spec.enum.some((choice) => choice === value))
    return `must be one of ${spec.enum.join(", ")}`;
  return undefined;
}

/**
 * Checks a caller's values and adds the defaults. Values that the bundle does not know are passed over:
 * a caller may already send a variable that only the next version uses.
 */
export function bindVariables(bundle: Templated, given: Record<string, unknown> = {}): Map<string, unknown> {
  const specs = variablesOf(bundle);
  const values = new Map<string, unknown>();
  for (const [name, spec] of specs) {
    const value = (Object.hasOwn(given, name) ? given[name] : undefined) ?? spec.default;
    const details = { param: `variables.${name}` };
    if (value === undefined) {
      const stray = Object.keys(given).find((key) => !specs.has(key));
      const hint =
        stray === undefined ? "" : ` "${stray}" is not a variable.${suggest(stray, [...specs.keys()])}`;
      throw new HaldaneError("invalid", "missing_variable", `Add "${name}" to variables.${hint}`, {
        details,
      });
    }
    const fault = faultOfValue(spec, value);
    if (fault)
      throw new HaldaneError("invalid", "invalid_variable", `Variable "${name}" ${fault}.`, { details });
    values.set(name, value);
  }
  return values;
}
