import type { Bundle } from "../bundle/schema.ts";
import { type Case, type Grader, type Suite, TEXT_CRITERION_NAMES } from "../bundle/suite-schema.ts";
import { faultOfValue, neededVariablesOf, variablesOf } from "../bundle/variables.ts";
import {
  CRITERIA,
  criteriaOf,
  nameOf,
  namesUsedBy,
  ownGradersOf,
  rateOf,
  templatesIn,
} from "../graders/suite.ts";
import { checkOf } from "../graders/text.ts";
import { compilePattern } from "../text/pattern.ts";
import { fill, placeholdersIn, unsupportedTagsIn } from "../text/template.ts";
import { suggest } from "../util/suggest.ts";
import { type Fault, faultsOfTrying, type Path } from "../util/validation.ts";

const STARTS_WITH_DIGIT = /^\p{Nd}/u;

/** What is wrong with a bundle's suite, its conditions, and the cases that its sections name. */
export function faultsOfEvals(bundle: Bundle): Fault[] {
  const { eval: suite, prompt } = bundle;
  const ids = suite?.cases.map(({ id }) => id) ?? [];
  const guardFaults = (prompt?.system ?? []).flatMap(({ cases = [] }, index) =>
    cases
      .filter((id) => suite && !ids.includes(id))
      .map((id) => ({
        path: ["prompt", "system", index, "cases"],
        message: `names "${id}", which is no case of the suite.${suggest(id, ids.slice(0, 20))}`,
      })),
  );
  return [
    ...conditionFaults(bundle),
    ...(suite ? faultsOfSuite(suite, bundle, ["eval"]) : []),
    ...guardFaults,
  ];
}

/** What keeps a suite from running on a bundle. */
export function faultsOfSuite(suite: Suite, bundle: Bundle, path: Path = []): Fault[] {
  const seen = new Set<string>();
  const caseFaults = suite.cases.flatMap((each, index) => {
    const at = [...path, "cases", index];
    const repeat = seen.has(each.id) && {
      path: [...at, "id"],
      message: `"${each.id}" is used twice. Rename one.`,
    };
    seen.add(each.id);
    return [
      ...(repeat ? [repeat] : []),
      ...inputFaults(each, suite, bundle, at),
      ...listFaults(each.expect, bundle, [...at, "expect"]),
      ...conversationFaults(each, bundle, at),
    ];
  });
  return [...listFaults(suite.expect, bundle, [...path, "expect"]), ...barFaults(suite, path), ...caseFaults];
}

function inputFaults(each: Case, suite: Suite, bundle: Bundle, path: Path): Fault[] {
  const specs = variablesOf(bundle);
  const given = new Map(Object.entries(each.variables ?? {}).filter(([, value]) => value !== null));
  const graded = new Set([...ownGradersOf(each), ...(suite.expect ?? [])].flatMap(namesUsedBy));
  const faults: Fault[] = [];
  for (const [name, value] of given) {
    const spec = specs.get(name);
    const unknown =
      !graded.has(name) && `is not a variable of the bundle.${suggest(name, [...specs.keys()])}`;
    const message = spec ? faultOfValue(spec, value)?.concat(".") : unknown;
    if (message) faults.push({ path: [...path, "variables", name], message });
  }
  for (const name of variablesToGive(bundle)) {
    if (!given.has(name)) faults.push({ path, message: `needs the variable "${name}".` });
  }
  for (const name of graded) {
    const isOwn = (name === "expected" || name === "context") && each[name] !== undefined;
    if (!isOwn && !given.has(name) && !specs.has(name) && !STARTS_WITH_DIGIT.test(name))
      faults.push({ path, message: `has no value for {{${name}}}, which a grader uses.` });
  }
  if (bundle.prompt?.user === undefined && !each.messages?.length)
    faults.push({ path, message: "needs an input or messages, as the bundle has no prompt.user." });
  return faults;
}

function conversationFaults({ turns = [], toolResults = [] }: Case, bundle: Bundle, path: Path): Fault[] {
  return [
    ...turns.flatMap(({ user, expect }, index) => [
      ...(index > 0 && user === undefined
        ? [{ path: [...path, "turns", index], message: "needs user: what is said next." }]
        : []),
      ...listFaults(expect, bundle, [...path, "turns", index, "expect"]),
    ]),
    ...toolResults.flatMap(({ name }, index) =>
      toolFaults({ callsTool: name }, bundle, [...path, "toolResults", index]),
    ),
  ];
}

function barFaults(suite: Suite, path: Path): Fault[] {
  const known = [...new Set(suite.cases.flatMap(({ category }) => category ?? []))];
  const categories = Object.entries(suite.categories ?? {});
  const bars = [
    { at: path, bar: suite },
    ...categories.map(([name, bar]) => ({ at: [...path, "categories", name], bar })),
  ];
  return [
    ...categories
      .filter(([name]) => !known.includes(name))
      .map(([name]) => ({
        path: [...path, "categories", name],
        message: `has no cases.${suggest(name, known)}`,
      })),
    ...bars.flatMap(({ at, bar }) =>
      (["floor", "tolerance"] as const)
        .filter((field) => rateOf(bar[field] ?? 0) > 1)
        .map((field) => ({ path: [...at, field], message: "must be up to 100%." })),
    ),
  ];
}

function conditionFaults(bundle: Bundle): Fault[] {
  const variables = [...variablesOf(bundle).keys()];
  return (["preconditions", "postconditions"] as const).flatMap((field) => {
    const conditions: (Grader & { variable?: string })[] = bundle[field] ?? [];
    const names = conditions.map(nameOf);
    const own = conditions.flatMap((condition, index) => {
      const messages = [...namesUsedBy(condition), ...(condition.variable ? [condition.variable] : [])]
        .filter((name) => !variables.includes(name))
        .map((name) => `uses "${name}", which is not a variable of the bundle.${suggest(name, variables)}`);
      if (condition.retrieval) messages.push("needs a reference, so it belongs in a case.");
      if (field === "postconditions" && names.indexOf(nameOf(condition)) < index)
        messages.push(`would be a second grade.${nameOf(condition)}. Give it a name of its own.`);
      return messages.map((message) => ({ path: [field, index], message }));
    });
    return [...listFaults(conditions, bundle, [field]), ...own];
  });
}

function listFaults(graders: Grader[] | undefined, bundle: Bundle, path: Path): Fault[] {
  return (graders ?? []).flatMap((grader, index) => [
    ...graderFaults(grader, [...path, index]),
    ...toolFaults(grader, bundle, [...path, index]),
  ]);
}

export function graderFaults(grader: Grader, path: Path): Fault[] {
  const criteria = criteriaOf(grader);
  if (criteria.length === 0) return [{ path, message: `needs one of: ${CRITERIA.join(", ")}.` }];
  if (criteria.length > 1)
    return [{ path, message: `has ${criteria.join(" and ")}. Give each a grader of its own.` }];

  const schema = grader.schema ?? grader.containsJson;
  const at = [...path, ...criteria];
  const pattern = grader.pattern ?? grader.notPattern;
  const compile = (): void => {
    if (pattern) compilePattern(fill(pattern, new Map(placeholdersIn(pattern).map((name) => [name, "x"]))));
    if (schema) checkOf(schema);
  };
  const messages = templatesIn(grader)
    .flatMap(unsupportedTagsIn)
    .map((tag) => `has ${tag}, but a template knows only {{name}}. Write \\{{ for the braces themselves.`);
  if (typeof schema?.file === "string") messages.push("names a file, which only the CLI can read into it.");
  if (grader.field && criteria.some((criterion) => !TEXT_CRITERION_NAMES.includes(criterion)))
    messages.push(
      `looks at the whole answer, so it takes no field. These do: ${TEXT_CRITERION_NAMES.join(", ")}.`,
    );
  if (grader.length && Object.keys(grader.length).length === 0)
    messages.push("needs a limit, such as maxWords.");
  return [...faultsOfTrying(at, compile), ...messages.map((message) => ({ path: at, message }))];
}

/** A misspelled name would make a grader that can never pass, or never fail. */
function toolFaults({ callsTool, notCallsTool }: Grader, { tools }: Bundle, path: Path): Fault[] {
  const wanted = callsTool ?? notCallsTool;
  const name = typeof wanted === "string" ? wanted : wanted?.name;
  const known = tools?.map((tool) => tool.name);
  if (!name || !known || name === "*" || name.includes("{{") || known.includes(name)) return [];
  return [{ path, message: `"${name}" is not a tool of the bundle.${suggest(name, known)}` }];
}

/** The variables that a case has to give. Suites were published in which `{{2x}}` is text, and they stay valid. */
export function variablesToGive(bundle: Pick<Bundle, "prompt" | "variables">): string[] {
  return neededVariablesOf(bundle).filter(
    (name) => !STARTS_WITH_DIGIT.test(name) || bundle.variables?.[name],
  );
}
