// The model writes to a schema and callers read by it. So a change breaks them when it takes away a field,
// or allows a value that the old schema did not. What cannot be shown to be safe counts as breaking.

import { type JsonSchema, shapeOf, typesOf } from "../text/schema-shape.ts";
import { isRecord } from "../util/values.ts";
import { type Bump, counterparts, differingKeys, highestBump, isSame, wentFrom } from "./change.ts";

export interface SchemaChange {
  bump: Bump;
  /** Such as `the field items[].price was removed`. */
  phrase: string;
}

/** The two schemas at one place in the value. */
interface Place {
  path: string;
  before: JsonSchema;
  after: JsonSchema;
  descend(path: string, before: unknown, after: unknown): SchemaChange[];
}

const LOWER_BOUND = /^(min[A-Z]\w+|minimum|exclusiveMinimum)$/;
const UPPER_BOUND = /^(max[A-Z]\w+|maximum|exclusiveMaximum)$/;
const CONSTRAINTS = new Set(["pattern", "format", "multipleOf", "uniqueItems"]);
const CONDITIONS = new Set(
  "allOf not if then else contains patternProperties propertyNames dependencies dependentRequired dependentSchemas unevaluatedItems unevaluatedProperties additionalItems $ref $dynamicRef".split(
    " ",
  ),
);

/** References let a small schema have very many places. */
const MAX_PLACES = 20_000;
const MAX_DEPTH = 200;

export function schemaChanges(oldRoot: JsonSchema = {}, newRoot: JsonSchema = {}): SchemaChange[] {
  if (JSON.stringify(oldRoot) === JSON.stringify(newRoot)) return [];
  const open: [unknown, unknown][] = [];
  let places = 0;
  let isTooLarge = false;

  const descend: Place["descend"] = (path, oldNode, newNode) => {
    // A recursive schema comes back to a place that is being compared already.
    if (open.some(([a, b]) => a === oldNode && b === newNode)) return [];
    isTooLarge ||= ++places > MAX_PLACES || open.length > MAX_DEPTH;
    if (isTooLarge) return [];
    open.push([oldNode, newNode]);
    const place = { path, before: shapeOf(oldNode, oldRoot), after: shapeOf(newNode, newRoot), descend };
    const changes = [types, choices, fields, items, alternatives, keywords].flatMap((rule) => rule(place));
    open.pop();
    return changes;
  };

  const changes = descend("", oldRoot, newRoot);
  if (isTooLarge) return [{ bump: "major", phrase: "it changed, and is too large to compare" }];
  return changes.length > 0 ? changes : [{ bump: "patch", phrase: "its wording or order changed" }];
}

function at(path: string, bump: Bump, predicate: string): SchemaChange {
  return { bump, phrase: `${path ? `the field ${path}` : "the value"} ${predicate}` };
}

function fieldIn(path: string, name: string): string {
  return path ? `${path}.${name}` : name;
}

function types({ path, before, after }: Place): SchemaChange[] {
  const [old, now] = [typesOf(before), typesOf(after)];
  const hasMovedIntoForms = Boolean(before.anyOf) !== Boolean(after.anyOf);
  if (isSame(old, now) || hasMovedIntoForms) return [];
  const wasAllowed = (type: string): boolean =>
    old?.includes(type) || (type === "integer" && old?.includes("number")) || false;
  const isNarrower = old === undefined || now?.every(wasAllowed);
  const named = (list?: string[]): string => list?.join(" or ") ?? "any type";
  return [at(path, isNarrower ? "minor" : "major", `went from ${named(old)} to ${named(now)}`)];
}

function choices({ path, before, after }: Place): SchemaChange[] {
  const textsOf = ({ enum: values }: JsonSchema): Set<string> | undefined =>
    Array.isArray(values) ? new Set(values.map((value) => JSON.stringify(value))) : undefined;
  const [old, now] = [textsOf(before), textsOf(after)];
  if (!old) return now ? [at(path, "minor", "is now limited to a list of values")] : [];
  if (!now) return [at(path, "major", "is no longer limited to a list of values")];
  const added = [...now].filter((value) => !old.has(value)).join(", ");
  const removed = [...old].filter((value) => !now.has(value)).join(", ");
  return [
    ...(added ? [at(path, "major", `can now be ${added}`)] : []),
    ...(removed ? [at(path, "minor", `can no longer be ${removed}`)] : []),
  ];
}

function fields({ path, before, after, descend }: Place): SchemaChange[] {
  const entriesOf = ({ properties }: JsonSchema): [string, unknown][] =>
    isRecord(properties) ? Object.entries(properties) : [];
  const namesOf = ({ required }: JsonSchema): Set<string> => new Set(Array.isArray(required) ? required : []);
  const [wasRequired, isRequired] = [namesOf(before), namesOf(after)];
  const undescribed = (names: Set<string>): [string, unknown][] => [...names].map((name) => [name, true]);
  const all = counterparts(
    [...undescribed(wasRequired), ...entriesOf(before)],
    [...undescribed(isRequired), ...entriesOf(after)],
  );
  return all.flatMap(({ name, before: old, after: now }) => {
    const field = fieldIn(path, name);
    if (old === undefined) return [at(field, "minor", "was added")];
    if (now === undefined || (now === false && old !== false)) return [at(field, "major", "was removed")];
    const within = descend(field, old, now);
    if (wasRequired.has(name) === isRequired.has(name)) return within;
    const presence = isRequired.has(name)
      ? at(field, "minor", "is now always present")
      : at(field, "major", "may now be absent");
    return [presence, ...within];
  });
}

function items({ path, before, after, descend }: Place): SchemaChange[] {
  const tupleOf = ({ prefixItems }: JsonSchema): unknown[] => (Array.isArray(prefixItems) ? prefixItems : []);
  const [old, now] = [tupleOf(before), tupleOf(after)];
  const positions = Array.from({ length: Math.max(old.length, now.length) }, (_, index) =>
    descend(`${path}[${index}]`, old[index] ?? before.items, now[index] ?? after.items),
  );
  const rest = before.items || after.items ? descend(`${path}[]`, before.items, after.items) : [];
  const isMap = isRecord(before.additionalProperties);
  const values = isMap
    ? descend(fieldIn(path, "*"), before.additionalProperties, after.additionalProperties)
    : [];
  return [...positions.flat(), ...rest, ...values];
}

/** Each form that the value can take now must be a safe change of one that it could take before. */
function alternatives({ path, before, after, descend }: Place): SchemaChange[] {
  if (!before.anyOf && !after.anyOf) return [];
  const formsOf = (schema: JsonSchema): unknown[] => (Array.isArray(schema.anyOf) ? schema.anyOf : [schema]);
  const [old, now] = [formsOf(before), formsOf(after)];
  const breaksIn = (changes: SchemaChange[]): number => changes.filter(({ bump }) => bump === "major").length;
  const changes = now.flatMap((form) => {
    const [nearest = []] = old
      .map((each) => descend(path, each, form))
      .sort((a, b) => breaksIn(a) - breaksIn(b) || a.length - b.length);
    const isNewForm = now.length > old.length && highestBump(nearest.map(({ bump }) => bump)) === "major";
    return isNewForm ? [at(path, "major", "can take a new form")] : nearest;
  });
  return now.length < old.length ? [at(path, "minor", "takes fewer forms"), ...changes] : changes;
}

function keywords({ path, before, after }: Place): SchemaChange[] {
  return differingKeys(before, after).flatMap(({ name, before: old, after: now }) => {
    if (CONDITIONS.has(name)) return [at(path, old === undefined ? "minor" : "major", `has another ${name}`)];
    const direction = Number(LOWER_BOUND.test(name)) - Number(UPPER_BOUND.test(name));
    if (direction === 0 && !CONSTRAINTS.has(name)) return [];
    const isTighter = old === undefined || direction * (Number(now) - Number(old)) > 0;
    return [at(path, isTighter ? "minor" : "major", `has a ${name} that ${wentFrom(old, now)}`)];
  });
}
