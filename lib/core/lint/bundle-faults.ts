import type { Bundle } from "../bundle/schema.ts";
import { faultOfValue, variablesOf } from "../bundle/variables.ts";
import type { Model } from "../protocol/model.ts";
import { compilePattern } from "../text/pattern.ts";
import { compileSchema } from "../text/schema-check.ts";
import { LIMITS } from "../util/limits.ts";
import { type Fault, faultsOfTrying, type Path } from "../util/validation.ts";
import { isRecord } from "../util/values.ts";
import { faultsOfEvals } from "./suite-faults.ts";
import { templateFaults } from "./templates.ts";

const FIX_OF_PARAM = new Map([
  ["model", "Set model.id instead."],
  ["messages", "Write them under prompt."],
  ["tools", "List them under tools."],
  ["stream", "Each caller chooses whether to stream."],
  ["stream_options", "Each caller chooses whether to stream."],
]);

/** What is wrong with a bundle that has the right shape. */
export function faultsOfBundle(bundle: Bundle): Fault[] {
  return [
    ...templateFaults(bundle),
    ...variableFaults(bundle),
    ...modelFaults(bundle.model, ["model"]),
    ...(bundle.fallbacks ?? []).flatMap((model, index) => modelFaults(model, ["fallbacks", index])),
    ...(bundle.eval?.judge ? modelFaults(bundle.eval.judge, ["eval", "judge"]) : []),
    ...compileFaults(bundle),
    ...orderFaults(bundle.output?.schema, ["output", "schema"]),
    ...(bundle.tools ?? []).flatMap(({ parameters }, index) =>
      orderFaults(parameters, ["tools", index, "parameters"]),
    ),
    ...faultsOfEvals(bundle),
    ...guardFaults(bundle),
    ...repeatedNames(bundle.tools, ["tools"]),
    ...repeatedNames(bundle.prompt?.system, ["prompt", "system"]),
  ];
}

function variableFaults(bundle: Bundle): Fault[] {
  const specs = variablesOf(bundle);
  if (specs.size > LIMITS.variables) {
    return [{ path: ["variables"], message: `are ${specs.size}, and the limit is ${LIMITS.variables}.` }];
  }
  return [...specs].flatMap(([name, spec]) => {
    const fault = spec.default !== undefined && faultOfValue(spec, spec.default);
    return fault ? [{ path: ["variables", name, "default"], message: `${fault}.` }] : [];
  });
}

function modelFaults({ params = {} }: Model, path: Path): Fault[] {
  return Object.keys(params).flatMap((name) => {
    const fix = FIX_OF_PARAM.get(name);
    return fix ? [{ path: [...path, "params", name], message: `is not a parameter. ${fix}` }] : [];
  });
}

/** Found here, a schema or a pattern that does not compile never reaches a gateway. */
function compileFaults({ output, tools = [], refusalPatterns, decisions, guards }: Bundle): Fault[] {
  return [
    ...faultsOfTrying(["output", "schema"], () => output && compileSchema(output.schema)),
    ...tools.flatMap(({ parameters }, index) =>
      faultsOfTrying(["tools", index, "parameters"], () => parameters && compileSchema(parameters)),
    ),
    ...patternFaults(refusalPatterns, ["refusalPatterns"]),
    ...faultsOfTrying(
      ["decisions", "pattern"],
      () => decisions?.pattern && compilePattern(decisions.pattern),
    ),
    ...(guards?.input ?? []).flatMap((guard, index) =>
      guard.check === "injection"
        ? patternFaults(guard.patterns, ["guards", "input", index, "patterns"])
        : [],
    ),
  ];
}

/** JavaScript moves keys such as "2" to the front of an object, so their order would not reach the model as written. */
function orderFaults(schema: unknown, path: Path): Fault[] {
  if (typeof schema !== "object" || schema === null) return [];
  const names = isRecord(schema) && isRecord(schema.properties) ? Object.keys(schema.properties) : [];
  const moved = names.length > 1 ? names.find((name) => /^(0|[1-9]\d{0,9})$/.test(name)) : undefined;
  if (moved !== undefined) {
    const message = `is a whole number, and cannot keep its place among the properties. Rename it, as in "n${moved}".`;
    return [{ path: [...path, "properties", moved], message }];
  }
  return Object.entries(schema).flatMap(([key, member]) =>
    orderFaults(member, [...path, Array.isArray(schema) ? Number(key) : key]),
  );
}

function guardFaults({ guards, output }: Bundle): Fault[] {
  return (guards?.output ?? []).flatMap(({ check }, index) =>
    check === "schema" && !output
      ? [{ path: ["guards", "output", index], message: "needs output.schema." }]
      : [],
  );
}

function patternFaults(patterns: string[] | undefined, path: Path): Fault[] {
  return (patterns ?? []).flatMap((pattern, index) =>
    faultsOfTrying([...path, index], () => compilePattern(pattern)),
  );
}

function repeatedNames(items: { name: string }[] | undefined, path: Path): Fault[] {
  const seen = new Set<string>();
  return (items ?? []).flatMap(({ name }, index) => {
    const isRepeat = seen.has(name);
    seen.add(name);
    return isRepeat
      ? [{ path: [...path, index, "name"], message: `"${name}" is used twice. Rename one.` }]
      : [];
  });
}
