import type { Grader } from "../bundle/suite-schema.ts";
import type { ToolCall } from "../protocol/outcome.ts";
import { isSameNumber, parseExactJson } from "../text/exact-json.ts";
import { fill } from "../text/template.ts";
import { type Grade, passIf } from "./grade.ts";
import type { Values } from "./text.ts";

type Wanted = NonNullable<Grader["callsTool"]>;

export function gradeToolCall(wanted: Wanted, mustCall: boolean, calls: ToolCall[], values: Values): Grade {
  const { name, arguments: given } = writtenOut(wanted);
  const match = calls.find((call) => matchesCall(wanted, call, values));
  if (!mustCall) return passIf(!match, `calls ${match?.name}`);
  const near = calls.find((call) => matchesCall(name, call, values));
  const tool = name === "*" ? "a tool" : fill(name, values);
  const reason = near
    ? `calls ${near.name} with ${near.arguments}, which lacks ${JSON.stringify(given)}`
    : `does not call ${tool}`;
  return passIf(match !== undefined, reason);
}

export function matchesCall(wanted: Wanted, call: ToolCall, values: Values): boolean {
  const { name, arguments: given } = writtenOut(wanted);
  if (name !== "*" && call.name !== fill(name, values)) return false;
  return !given || holds(parseExactJson(call.arguments || "{}"), given, values);
}

function writtenOut(wanted: Wanted): Exclude<Wanted, string> {
  return typeof wanted === "string" ? { name: wanted } : wanted;
}

/** An object may have more keys than are asked for. A list has to have just the items. */
function holds(actual: unknown, wanted: unknown, values: Values): boolean {
  if (typeof wanted === "string") {
    const filled = fill(wanted, values);
    // A template gives text, whatever the type of its variable.
    const json = JSON.stringify(actual);
    return (
      actual === filled || (filled !== wanted && (json === filled || isSameNumber(String(json), filled)))
    );
  }
  if (typeof wanted !== "object" || wanted === null) return actual === wanted;
  if (typeof actual !== "object" || actual === null) return false;
  if (Array.isArray(wanted) && (!Array.isArray(actual) || actual.length !== wanted.length)) return false;
  return Object.entries(wanted).every(([key, member]) => holds(Reflect.get(actual, key), member, values));
}
