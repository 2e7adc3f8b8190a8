import { placeholdersIn } from "../text/template.ts";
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

/** A variable that a template uses and `variables` does not declare is required, and takes any type. */
export function variablesOf(bundle: Templated): ReadonlyMap<string, Variable> {
  let specs = specsOfBundle.get(bundle);
  if (!specs) {
    const used = templatesOf(bundle).flatMap(({ text }) => placeholdersIn(text));
    specs = new Map([...used.map((name) => [name, {}] as const), ...Object.entries(bundle.variables ?? {})]);
    specsOfBundle.set(bundle, specs);
  }
  return specs;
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
