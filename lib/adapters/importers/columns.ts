// What each column of a table, or each key of a record, is read as.
import { distance } from "fastest-levenshtein";
import { caseSchema } from "../../core/bundle/suite-schema.ts";
import { neededVariablesOf, variablesOf } from "../../core/bundle/variables.ts";
import { folded, type Role, roleOf, sameName } from "../../core/text/field-names.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import type { Document } from "../files/document.ts";
import { identifierOf, type Source, variableNamed } from "./source.ts";

export type Use =
  { as: "variable" | "field" | "grader" | "promptfoo"; name: string } | { as: "ignored"; why: string };

const FIELDS = [...Object.keys(caseSchema.shape), "input"];
const GRADERS = [
  "equals",
  "contains",
  "notContains",
  "pattern",
  "notPattern",
  "rubric",
  "callsTool",
  "refuses",
];
const OF_PROMPTFOO = ["vars", "assert", "metadata", "options"];
/** From the surest name for the reference answer to the least sure. */
const REFERENCES: Role[] = ["expected", "anyExpected", "otherExpected", "likelyExpected", "answer"];
const HOW_TO_MAP = "--column NAME=TARGET, or columns: { NAME: TARGET } beside file:";

const variable = (name: string): Use => ({ as: "variable", name });
const field = (name: string): Use => ({ as: "field", name });
const ignored = (why: string): Use => ({ as: "ignored", why });

/** Whether a cell says something as a header. */
export function isKnownName(source: Source, name: string): boolean {
  return name !== "" && Boolean(givenUseOf(source, name) ?? fixedUseOf(name) ?? roleOf(name));
}

/** Whether a key beside those of a known format is read all the same. */
export function isAskedFor(source: Source, name: string): boolean {
  return Boolean(
    givenUseOf(source, name) ?? sameName(name, ["description", "category", "difficulty", "tags"]),
  );
}

/** What the user's own mapping, or the bundle, makes of a name. */
function givenUseOf(source: Source, name: string): Use | undefined {
  const { columns = {} } = source.layout ?? {};
  const target = columns[sameName(name, Object.keys(columns)) ?? ""];
  const known = variableNamed(source, target ?? name);
  if (typeof target !== "string") return known ? variable(known) : undefined;
  if (target === "ignore") return ignored("as asked");
  if (target.startsWith("variables.")) return variable(target.slice("variables.".length));
  return known ? variable(known) : (fixedUseOf(target) ?? variable(identifierOf(target)));
}

function fixedUseOf(name: string): Use | undefined {
  if (name.startsWith("__")) return { as: "promptfoo", name };
  const [own, grader, other] = [FIELDS, GRADERS, OF_PROMPTFOO].map((names) => sameName(name, names));
  if (own) return field(own);
  if (grader) return { as: "grader", name: grader };
  return other ? { as: "promptfoo", name: other } : undefined;
}

/** The use of each of a flat record's names. It throws rather than guess which of two is the reference answer. */
export function usesOf(source: Source, names: string[], place: Pick<Document, "locate">): Map<string, Use> {
  const refuse = (fault: string): HaldaneError =>
    new HaldaneError(
      "invalid",
      "invalid_cases",
      `${place.locate([])}: ${fault} Say what a column is with ${HOW_TO_MAP}. A target is a variable, a field such as expected, or ignore.`,
    );
  const uses = new Map<string, Use>();
  for (const name of names) {
    const use = (name === "expect" ? undefined : givenUseOf(source, name)) ?? fixedUseOf(name);
    if (use) uses.set(name, use);
  }
  const has = (as: Use["as"], name?: string): boolean =>
    [...uses.values()].some((use) => use.as === as && (!name || ("name" in use && use.name === name)));
  const withRole = (role: Role): string[] => names.filter((name) => !uses.has(name) && roleOf(name) === role);

  const hasAssertions = source.isPromptfoo || names.some((name) => /^(__expected\d*|assert)$/i.test(name));
  const isGraded = Boolean(source.graders?.isAny || hasAssertions || has("grader") || has("field", "expect"));
  // Where other graders do the job, a doubtful name must not add a test of equality.
  const needsReference = source.graders?.names.includes("expected") || !isGraded;
  const sureRoles = source.isPromptfoo ? [] : REFERENCES.slice(0, 2);
  const isRecording = withRole("recorded").length > 0;
  const [reference, rival] = has("field", "expected")
    ? []
    : ((needsReference ? REFERENCES : sureRoles)
        .filter((role) => role !== "answer" || !isRecording)
        .map(withRole)
        .find((found) => found.length > 0) ?? []);
  if (rival) throw refuse(`both ${reference} and ${rival} may be the reference answer.`);
  if (reference) uses.set(reference, field("expected"));

  for (const role of ["id", "description", "messages", "input", "context"] as const) {
    const [name] = has("field", role) ? [] : withRole(role);
    if (name && (!hasAssertions || source.bundle)) uses.set(name, field(role));
  }
  const { bundle } = source;
  const lacking = bundle ? neededVariablesOf(bundle).filter((name) => !has("variable", name)) : [];
  const [question] = withRole("question");
  const takesInput = bundle && (bundle.prompt?.user === undefined || lacking.length === 1);
  if (question && takesInput && !source.isPromptfoo && !has("field", "input") && !has("field", "messages"))
    uses.set(question, field("input"));

  const unknown: string[] = [];
  for (const name of names.filter((each) => !uses.has(each))) {
    const why = reasonToIgnore(roleOf(name), hasAssertions && !bundle);
    if (!why) unknown.push(name);
    uses.set(name, why ? ignored(why) : otherUseOf(source, name, has("field", "messages")));
  }
  if (!bundle || source.isPromptfoo || unknown.length === 0) return uses;

  const open = [...variablesOf(bundle).keys(), ...FIELDS].filter(
    (name) => !has("variable", name) && !has("field", name),
  );
  const typo = unknown.find((name) => open.some((each) => isNear(name, each)));
  if (typo) throw refuse(`${typo}: is not a variable of the bundle.${suggest(typo, open)}`);
  if (lacking.length > (has("field", "input") ? 1 : 0) && !has("field", "input"))
    throw refuse(
      `no column gives the variable ${lacking.join(", ")}, and the bundle knows no ${unknown.join(", ")}.`,
    );
  if (!isGraded && !has("field", "expected") && !has("field", "messages"))
    throw refuse(
      `nothing grades these cases, and the bundle knows no ${unknown.join(", ")}. Is that the reference answer?`,
    );
  return uses;
}

/** In promptfoo's tables, a name says nothing: each column is a variable that a prompt or an assertion may use. */
function reasonToIgnore(role: Role | undefined, mayBeVariable: boolean): string | undefined {
  if (role === "bookkeeping") return "bookkeeping";
  if (mayBeVariable) return undefined;
  if (role === "recorded" || role === "answer") return "a recorded answer";
  return role && role !== "likelyExpected" && REFERENCES.includes(role)
    ? "a reference that no grader uses"
    : undefined;
}

function otherUseOf({ bundle }: Source, name: string, hasMessages: boolean): Use {
  if (bundle) return ignored("not a variable of the bundle");
  return hasMessages ? ignored("the messages are the input") : variable(identifierOf(name));
}

function isNear(typed: string, known: string): boolean {
  return distance(folded(typed), folded(known)) <= Math.min(2, Math.floor(known.length / 4));
}

export function wordsOfUse(use: Use): string {
  if (use.as === "ignored") return `ignored (${use.why})`;
  if (use.as === "promptfoo" && use.name.startsWith("__")) return `promptfoo's ${use.name}`;
  return use.as === "variable" || use.as === "grader" ? `${use.as} ${use.name}` : use.name;
}
