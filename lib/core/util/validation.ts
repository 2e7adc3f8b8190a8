import type * as z from "zod";
import { HaldaneError } from "./errors.ts";
import { suggest } from "./suggest.ts";

export type Path = readonly PropertyKey[];

/** One thing wrong with a user's data. The message reads on from the name of the field. */
export interface Fault {
  path: Path;
  message: string;
}

/** Where data came from, such as `bundle.yaml:7`, for the field at a path. */
export type Locate = (path: Path) => string | undefined;

const FAULTS_SHOWN = 20;

export function fieldOf(path: Path): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`));
  return steps.join("").replace(/^\./, "");
}

/** One error with a line for each fault: where, which field, and what to do. */
export function invalid(code: string, faults: Fault[], locate?: Locate): HaldaneError {
  const shown = faults.slice(0, FAULTS_SHOWN);
  const lines = shown.map(({ path, message }) =>
    [locate?.(path), fieldOf(path), message].filter(Boolean).join(": "),
  );
  if (faults.length > shown.length) lines.push(`…and ${faults.length - shown.length} more.`);
  const details = { faults: shown.map(({ path, message }) => ({ field: fieldOf(path), message })) };
  return new HaldaneError("invalid", code, lines.join("\n"), { details });
}

/** The value as the schema gives it, or an error that lists its faults. */
export function validate<T>(schema: z.ZodType<T>, value: unknown, code: string, locate?: Locate): T {
  const result = schema.safeParse(value, { error: explain });
  if (result.success) return result.data;
  throw invalid(code, faultsOf(result.error.issues), locate);
}

/** What an attempt refuses, as the fault of the field at `path`. */
export function faultsOfTrying(path: Path, attempt: () => unknown): Fault[] {
  try {
    attempt();
    return [];
  } catch (error) {
    if (error instanceof HaldaneError) return [{ path, message: error.message }];
    throw error;
  }
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "unrecognized_keys") {
    const known = Object.keys((issue.inst as z.ZodObject | undefined)?.shape ?? {});
    return issue.keys.map((key) => `is not a known key.${suggest(key, known)}`).join("\n");
  }
  if (issue.input === undefined) return "is required.";
  if (issue.code === "invalid_type")
    return `must be ${NAME_OF_TYPE[issue.expected] ?? `a ${issue.expected}`}.`;
  if (issue.code === "invalid_value") return `must be one of: ${issue.values.join(", ")}.`;
  return undefined;
}

const NAME_OF_TYPE: Record<string, string> = {
  string: "text",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a map of keys and values",
  record: "a map of keys and values",
};

function faultsOf(issues: z.core.$ZodIssue[], parent: Path = []): Fault[] {
  return issues.flatMap((issue): Fault[] => {
    const path = [...parent, ...issue.path];
    if (issue.code === "unrecognized_keys") {
      const messages = issue.message.split("\n");
      return issue.keys.map((key, index) => ({
        path: [...path, key],
        message: messages[index] ?? issue.message,
      }));
    }
    if (issue.code === "invalid_key") return faultsOf(issue.issues, path);
    if (issue.code === "invalid_union" && issue.errors.length > 0) return faultsOfUnion(issue.errors, path);
    return [{ path, message: issue.message.replace(/(?<![.?])$/, ".") }];
  });
}

/** Reports on the alternative that the user most likely meant: one that fails inside the value, not on its type. */
function faultsOfUnion(alternatives: z.core.$ZodIssue[][], path: Path): Fault[] {
  const isOtherType = (issue: z.core.$ZodIssue): boolean =>
    issue.path.length === 0 && (issue.code === "invalid_type" || issue.code === "invalid_value");
  const [nearest] = alternatives
    .filter((issues) => !issues.some(isOtherType))
    .sort((a, b) => a.length - b.length);
  if (nearest) return faultsOf(nearest, path);
  const choices = new Set(alternatives.flat().map(({ message }) => message.replace(/\.$/, "")));
  return [{ path, message: `${[...choices].join(", or ").replaceAll(", or must be", ", or")}.` }];
}
