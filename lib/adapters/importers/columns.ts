// What each column of a table, or each key of a record, is read as.

import { distance } from "fastest-levenshtein";
import { caseSchema } from "../../core/bundle/suite-schema.ts";
import { variablesOf } from "../../core/bundle/variables.ts";
import { variablesToGive } from "../../core/lint/suite-faults.ts";
import {
  expectedPartOf,
  folded,
  identifierOf,
  type Role,
  roleOf,
  sameName,
} from "../../core/text/field-names.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import type { Document } from "../files/document.ts";
import { type Source, variableNamed } from "./source.ts";

export type Use =
  | { as: "variable" | "field" | "grader" | "promptfoo" | "answerField"; name: string }
  | { as: "ignored"; why: string };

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
const OF_PROMPTFOO = ["vars", "assert", "metadata"];
/** From the surest name for the reference answer to the least sure. */
const REFERENCES: Role[] = ["expected", "anyExpected", "otherExpected", "likelyExpected", "answer"];
const MAX_NAME_CHARS = 500;
const HOW_TO_MAP = "--column NAME=TARGET, or columns: { NAME: TARGET } beside file:";

const variable = (name: string): Use => ({ as: "variable", name });
const field = (name: string): Use => ({ as: "field", name });
const ignored = (why: string): Use => ({ as: "ignored", why });

/** How much a cell says as a header: 2 for a name that is hardly anything else, 1 for one that may be a value. */
export function weightAsHeader(source: Source, name: string): number {
  if (name === "" || name.length > MAX_NAME_CHARS) return 0;
  const role = roleOf(name);
  if (givenUseOf(source, name) || name.startsWith("__") || role === "expected") return 2;
  return Number(role !== "bookkeeping" && Boolean(role ?? fixedUseOf(name)));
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
  if (target.startsWith("answer.")) return { as: "answerField", name: target.slice("answer.".length) };
  if (target.startsWith("variables.")) return variable(target.slice("variables.".length));
  if (target === "keywords" || target === "forbidden") return { as: "grader", name: target };
  return known ? variable(known) : (fixedUseOf(target) ?? variable(identifierOf(target)));
}

function fixedUseOf(name: string): Use | undefined {
  if (name.startsWith("__")) return { as: "promptfoo", name };
  const [own, grader, other] = [FIELDS, GRADERS, OF_PROMPTFOO].map((names) => sameName(name, names));
  if (own) return field(own);
  if (grader) return { as: "grader", name: grader };
  return other ? { as: "promptfoo", name: other } : undefined;
}

/** The uses of one record's names, as far as they are settled. */
class Uses extends Map<string, Use> {
  readonly #names: string[];

  constructor(names: string[]) {
    super();
    this.#names = names;
  }

  includes(as: Use["as"], name?: string): boolean {
    return [...this.values()].some((use) => use.as === as && (!name || ("name" in use && use.name === name)));
  }

  /** The names that have no use yet: all of them, or those of one role. */
  open(role?: Role): string[] {
    return this.#names.filter((name) => !this.has(name) && (!role || roleOf(name) === role));
  }
}

/** The use of each of a flat record's names. It throws rather than guess what could make a test easier. */
export function usesOf(source: Source, names: string[], place: Pick<Document, "locate">): Map<string, Use> {
  const uses = new Uses(names);
  for (const name of names) {
    const use = givenUseOf(source, name) ?? fixedUseOf(name);
    if (use) uses.set(name, use);
  }
  const hasAssertions =
    Boolean(source.isPromptfoo) || names.some((name) => /^(__expected\d*|assert)$/i.test(name));
  // To promptfoo a name says nothing: each column is a variable that a prompt or an assertion may use.
  const mayBeVariables = hasAssertions && !source.bundle;
  const isGraded = (): boolean =>
    hasAssertions ||
    Boolean(source.graders?.isAny) ||
    uses.includes("grader") ||
    uses.includes("answerField") ||
    uses.includes("field", "expect");

  findRecorded(uses);
  const doubt = findReference(source, uses, isGraded());
  for (const role of hasAssertions ? [] : (["keywords", "forbidden", "rubric"] as const))
    for (const name of uses.open(role)) uses.set(name, { as: "grader", name: role });
  if (!mayBeVariables) findInput(source, uses);

  if (!source.bundle) keepOnlyInput(uses);

  const unknown: string[] = [];
  for (const name of uses.open()) {
    const why = reasonToIgnore(roleOf(name), mayBeVariables);
    if (!why) unknown.push(name);
    uses.set(name, why ? ignored(why) : otherUseOf(source, name, uses.includes("field", "messages")));
  }
  const fault = doubt ?? faultOfSharing(uses) ?? faultOfIgnoring(source, uses, unknown, isGraded());
  if (!fault) return uses;
  const fix = `Say what a column is with ${HOW_TO_MAP}. A target is a variable, a field such as expected, or ignore.`;
  throw new HaldaneError("invalid", "invalid_cases", `${place.locate([])}: ${fault} ${fix}`);
}

/** These tell of an earlier run only in company: alone, an `error` or a `status` may be an input. */
function findRecorded(uses: Uses): void {
  const hasAnswers = uses.open("recorded").length > 0;
  for (const name of uses.open())
    if (
      (name === "error" && uses.includes("field", "input")) ||
      (hasAnswers && /^(status|result)$/i.test(name))
    )
      uses.set(name, ignored("a recorded answer"));
}

/** With no other input, notes are what the model is to read. */
function keepOnlyInput(uses: Uses): void {
  const hasInput =
    uses.includes("field", "input") || uses.includes("field", "messages") || uses.includes("variable");
  const hasOther = uses.open().some((name) => !reasonToIgnore(roleOf(name), false));
  const [notes] = uses.open("bookkeeping");
  if (notes && !hasInput && !hasOther) uses.set(notes, variable(identifierOf(notes)));
}

/** Settles which name is the reference answer, or says why it cannot. */
function findReference({ graders, isPromptfoo }: Source, uses: Uses, isGraded: boolean): string | undefined {
  if (uses.includes("field", "expected")) return undefined;
  // Where other graders do the job, a doubtful name must not add a test of equality.
  const isNeeded = graders?.names.includes("expected") || !isGraded;
  const roles = isNeeded ? REFERENCES : REFERENCES.slice(0, isPromptfoo ? 0 : 2);
  const isRecording = uses.open("recorded").length > 0;
  const role = roles.find((each) => uses.open(each).length > 0 && (each !== "answer" || !isRecording));
  const [reference, rival] = role ? uses.open(role) : [];
  // `expected_category` beside `expected_priority` describes an answer in JSON.
  if (rival && role === "otherExpected" && !isGraded)
    for (const name of uses.open(role))
      uses.set(name, { as: "answerField", name: identifierOf(expectedPartOf(name) ?? name) });
  else if (rival) return `both ${reference} and ${rival} may be the reference answer.`;
  else if (reference) uses.set(reference, field("expected"));
  return undefined;
}

function findInput({ bundle, isPromptfoo }: Source, uses: Uses): void {
  // The bundle may have another name for the same thing, as `question` for `user_input`.
  for (const role of bundle && !isPromptfoo ? (["question", "context"] as const) : []) {
    const [name, rival] = uses.open(role);
    const own = bundle && lackingOf(bundle, uses).find((each) => roleOf(each) === role);
    if (name && own && !rival) uses.set(name, variable(own));
  }
  for (const role of ["id", "description", "messages", "input", "context"] as const) {
    const [name] = uses.includes("field", role) ? [] : uses.open(role);
    if (name) uses.set(name, field(role));
  }
  const [question] = uses.open("question");
  if (
    !question ||
    !bundle ||
    isPromptfoo ||
    uses.includes("field", "input") ||
    uses.includes("field", "messages")
  )
    return;
  if (bundle.prompt?.user === undefined || lackingOf(bundle, uses).length === 1)
    uses.set(question, field("input"));
}

function lackingOf(bundle: NonNullable<Source["bundle"]>, uses: Uses): string[] {
  return variablesToGive(bundle).filter((name) => !uses.includes("variable", name));
}

/** Of two names that fill the same variable or field, the later would hide the earlier. */
function faultOfSharing(uses: Uses): string | undefined {
  const fillers = new Map<string, string>();
  for (const [name, use] of uses) {
    if (use.as !== "variable" && use.as !== "field") continue;
    const target = wordsOfUse(use);
    if (fillers.has(target)) return `both ${fillers.get(target)} and ${name} would be read as ${target}.`;
    fillers.set(target, name);
  }
  return undefined;
}

/** Why the names that a bundle does not know cannot just be left out. */
function faultOfIgnoring(
  { bundle, isPromptfoo }: Source,
  uses: Uses,
  unknown: string[],
  isGraded: boolean,
): string | undefined {
  if (!bundle || isPromptfoo || unknown.length === 0) return undefined;
  const unused = [...variablesOf(bundle).keys(), ...FIELDS].filter(
    (name) => !uses.includes("variable", name) && !uses.includes("field", name),
  );
  const typo = unknown.find((name) => unused.some((each) => isNear(name, each)));
  if (typo) return `${typo}: is not a variable of the bundle.${suggest(typo, unused)}`;
  const others = `the bundle knows no ${unknown.join(", ")}`;
  const lacking = uses.includes("field", "input") ? [] : lackingOf(bundle, uses);
  if (lacking.length > 0) return `no column gives the variable ${lacking.join(", ")}, and ${others}.`;
  const hasReference = isGraded || uses.includes("field", "expected") || uses.includes("field", "messages");
  return hasReference
    ? undefined
    : `nothing grades these cases, and ${others}. Is that the reference answer?`;
}

function reasonToIgnore(role: Role | undefined, mayBeVariable: boolean): string | undefined {
  if (role === "bookkeeping") return "bookkeeping";
  if (mayBeVariable) return undefined;
  if (role === "aboutAnswer" || role === "keywords" || role === "forbidden") return "it tells of the answer";
  if (role === "context") return "a second context";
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
  if (use.as === "answerField") return `what the field ${use.name} of a JSON answer has to equal`;
  if (use.as === "promptfoo" && use.name.startsWith("__")) return `promptfoo's ${use.name}`;
  return use.as === "variable" || use.as === "grader" ? `${use.as} ${use.name}` : use.name;
}
