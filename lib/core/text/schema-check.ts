import { createContext, Script } from "node:vm";
import { Ajv, type Options, type ValidateFunction } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import { HaldaneError, messageOf } from "../util/errors.ts";
import { compilePattern } from "./pattern.ts";

/** What is wrong with a value, in one phrase, or undefined when it conforms. */
export type SchemaCheck = (value: unknown) => string | undefined;

type JsonSchema = Record<string, unknown>;

const CHECK_TIMEOUT_MS = 250;

/** References can multiply work exponentially, uniqueness takes quadratic time, and formats backtrack. */
const COSTLY_KEYWORD = /"(?:\$ref|\$dynamicRef|\$recursiveRef|uniqueItems|format)":/;

/** Compiles a user's JSON Schema, of draft 7 or 2020-12. Neither schema nor value can make the check hang. */
export function compileSchema(schema: JsonSchema): SchemaCheck {
  let canRunLong = COSTLY_KEYWORD.test(JSON.stringify(schema));
  const regExp = (source: string, flags: string): { test(text: string): boolean } => {
    try {
      // Ajv shares compiled patterns by their string form.
      return Object.assign(compilePattern(source), { toString: () => source });
    } catch {
      // Schemas made by zod or Pydantic often hold lookaheads, which RE2 lacks.
      canRunLong = true;
      return new RegExp(source, flags);
    }
  };
  const compiled = compilerOf(schema, { regExp: Object.assign(regExp, { code: "regExp" }), optimize: false });

  return (value) => {
    try {
      const validate = compiled();
      if (canRunLong ? withTimeout(() => validate(value)) : validate(value)) return undefined;
      const [fault] = validate.errors ?? [];
      return `${fault?.instancePath || "the value"} ${fault?.message}`;
    } catch (error) {
      return `could not be checked against the schema: ${messageOf(error)}`;
    }
  };
}

type Draft = typeof Ajv | typeof Ajv2020;

const OPTIONS: Options = { strict: false, logger: false, inlineRefs: false, ownProperties: true };

/** Throws for a schema that is not valid. One that cannot fail to compile is compiled when it is first used. */
function compilerOf(
  { $schema, $async, ...schema }: JsonSchema,
  code: Options["code"],
): () => ValidateFunction {
  const isOlderDraft = /draft-0\d/.test(String($schema));
  const drafts: Draft[] = isOlderDraft ? [Ajv] : $schema === undefined ? [Ajv2020, Ajv] : [Ajv2020];
  const json = JSON.stringify(schema);
  const faults: unknown[] = [];
  for (const Draft of drafts) {
    try {
      checkAgainstDraft(Draft, schema);
      // An instance of its own, so that no schema sees another's `$id` or patterns.
      const options = { ...OPTIONS, code, validateSchema: false, meta: json.includes("json-schema.org") };
      const compile = (): ValidateFunction => formats.default(new Draft(options)).compile(schema);
      let validate = MAY_NOT_COMPILE.test(json) ? compile() : undefined;
      return () => {
        validate ??= compile();
        return validate;
      };
    } catch (error) {
      faults.push(error);
    }
  }
  const [cause] = faults;
  const message = `This is not a JSON Schema of draft 7 or 2020-12: ${messageOf(cause)}.`;
  throw new HaldaneError("invalid", "invalid_schema", message, { cause });
}

/** What Ajv can refuse in a schema that fits its draft: references, patterns, its own keywords and an empty enum. */
const MAY_NOT_COMPILE =
  /"(?:\$(?!defs|comment)\w+|pattern|patternProperties|nullable|formatM\w+|formatEx\w+)":|"id":[^{]|"enum":\[\]/;

/** Compiling a draft's own schema takes twenty times as long as a usual schema does, so it is done once. */
const draftCheckers = new Map<Draft, Ajv | Ajv2020>();

function checkAgainstDraft(Draft: Draft, schema: JsonSchema): void {
  const checker = draftCheckers.get(Draft) ?? new Draft({ ...OPTIONS, code: { optimize: false } });
  draftCheckers.set(Draft, checker);
  checker.validateSchema(schema, true);
}

const callTask = new Script("task()");
let sandbox: { task?: () => boolean } | undefined;

/** A script's timeout is the one way that Node offers to interrupt synchronous code. */
function withTimeout(task: () => boolean): boolean {
  sandbox ??= createContext({});
  sandbox.task = task;
  return callTask.runInContext(sandbox, { timeout: CHECK_TIMEOUT_MS });
}
