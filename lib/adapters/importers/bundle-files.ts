import { stringify } from "yaml";
import type { Bundle, Variable } from "../../core/bundle/schema.ts";
import { wasOnceText } from "../../core/bundle/variables.ts";
import { parseBundle } from "../../core/lint/parse.ts";
import { namesInPrompt } from "../../core/lint/templates.ts";
import type { Locate } from "../../core/util/validation.ts";
import { documentAt } from "../files/document.ts";
import { BUNDLE_FILE } from "../files/project.ts";
import type { Draft } from "./draft.ts";
import { Findings } from "./findings.ts";
import { readGitHubPrompt } from "./github-models.ts";
import { isGitHubPrompt } from "./github-tests.ts";
import { conditionsIn, variablesInCondition } from "./liquid-text.ts";
import { readPromptfoo } from "./promptfoo.ts";
import type { Layout } from "./source.ts";
import { type Account, filesAround, gradedByMeaning, readMap, readSuite, ungradedWarnings } from "./suite.ts";

export interface ImportOptions extends Layout {
  endpoint: string;
  /** These win over the file's own. */
  provider?: string;
  model?: string;
  cwd: string;
  /** Leaves out the parts of tests that cannot be carried over, and names them. A prompt is taken whole or not at all. */
  skipUnsupported?: boolean;
}

export interface Imported extends Account {
  /** The files of the new bundle, by name. */
  files: Record<string, string>;
}

/** A bundle from a Dotprompt or Prompty file, a prompt of GitHub Models, a promptfoo configuration, or a file of cases. */
export async function importBundle(file: string, options: ImportOptions): Promise<Imported> {
  const { draft, notes, columns } = await draftOf(file, options);
  const { model, prompt, description, tools, output } = draft;
  const id = options.model ?? (options.provider === "simulated" ? undefined : model.id) ?? "simulated";
  const provider =
    options.provider ?? (id.startsWith("simulated") ? "simulated" : (model.provider ?? "openai"));
  if (id === "simulated" && !options.model && !options.provider)
    notes.push(`${file}: It names no model, so the bundle has the simulated one.`);

  const variables = variablesFor(draft, (text) => notes.push(`${file}: ${text}`));
  const head = {
    endpoint: options.endpoint,
    version: "1.0.0",
    description,
    model: { provider, id, params: model.params },
  };
  const cases = /\.prompty$/i.test(file)
    ? fitted(draft, variables, (text) => notes.push(`${file}: ${text}`))
    : draft.cases;
  const whole = { ...head, prompt, variables, tools, output, eval: cases?.length ? { cases } : undefined };
  const locate: Locate = ([field, , index]) =>
    (field === "eval" && draft.locateCase?.(Number(index))) || `${file}, as a bundle`;
  const bundle = parseBundle(JSON.parse(JSON.stringify(whole)), locate);
  const suite = bundle.eval && gradedByMeaning(bundle.eval, notes);
  const warnings = ungradedWarnings(suite);
  if (prompt?.user === undefined && namesInPrompt(bundle).length > 0)
    warnings.push(
      "The prompt has no user turn, so callers have to send messages beside the variables. To be called with variables alone, move the text that asks the question to prompt.user.",
    );
  return { files: filesOf({ ...bundle, eval: suite }), notes, columns, warnings };
}

async function draftOf(
  file: string,
  options: ImportOptions,
): Promise<{ draft: Draft } & Omit<Account, "warnings">> {
  const findings = new Findings();
  if (/\.prompty?$/i.test(file)) {
    // Loaded late, so that other commands start without Handlebars.
    const draft = /y$/i.test(file)
      ? await (await import("./prompty.ts")).readPrompty(file, {
          files: filesAround(file, options.cwd),
          findings,
        })
      : await (await import("./dotprompt.ts")).readDotprompt(file, findings);
    if (!findings.hasRefused && Object.values(draft.prompt ?? {}).every((part) => part === undefined))
      findings.refuse(documentAt({ file, locate: () => file }, undefined), "There is no prompt in it.");
    return { draft, notes: findings.conclude(), columns: [] };
  }
  const config = await readMap(file, options.encoding);
  const keys = Object(config?.value);
  const read = keys.prompts ? readPromptfoo : isGitHubPrompt(keys) ? readGitHubPrompt : undefined;
  if (config && read) {
    const { cwd, skipUnsupported, encoding, sheet, columns } = options;
    const draft = await read(config, {
      files: filesAround(file, cwd),
      findings,
      layout: { encoding, sheet, columns },
    });
    const fix = "--skip-unsupported carries over the rest.";
    return { draft, notes: findings.conclude({ skipUnsupported, fix }), columns: findings.columns };
  }
  const { suite, notes, columns } = await readSuite(file, options);
  const { cases, ...settings } = suite;
  const names = [...new Set(cases.flatMap(({ variables }) => Object.keys(variables ?? {})))];
  const user = names.map((name) => `${name}: {{${name}}}`).join("\n");
  if (user) notes.push(`${file}: It has no prompt, so prompt.user only lists the variables. Write your own.`);
  for (const key of Object.keys(settings))
    notes.push(`${file}: ${key} is not carried over. Add it under eval.`);
  return { draft: { model: {}, prompt: user ? { user } : undefined, cases }, notes, columns };
}

/** A bundle declares all its variables or none. One that its template does not use would only burden its callers. */
function variablesFor(draft: Draft, note: (text: string) => void): Bundle["variables"] {
  const used = namesInPrompt(draft);
  const declared = new Map(Object.entries(draft.variables ?? {}));
  for (const name of declared.keys())
    if (!used.includes(name))
      note(`The input ${name} is not carried over, as the bundle's prompt does not use it.`);

  // What a test leaves out renders as empty there, and a template that asks whether a value is given can do without.
  const given = draft.variables ? [] : (draft.cases ?? []).map((each) => Object(each).variables ?? {});
  const isLiquid = draft.prompt?.engine !== undefined;
  const asked = conditionsIn(draft)
    // An order, or a choice of spelling, needs a value.
    .filter((condition) => !/ [<>]=? |== (true|false)$/.test(condition.replace(/\) == false$/, "")))
    .flatMap(variablesInCondition);
  const isOptional = (name: string): boolean =>
    asked.includes(name) || given.some((values) => (values[name] ?? null) === null);
  const variables = used.map((name): [string, Variable] => {
    const spec = declared.get(name) ?? (isOptional(name) ? { default: null } : {});
    const typed = { ...spec, type: spec.type ?? draft.types?.get(name) };
    return [name, spec.default === null ? optional(spec, isLiquid) : typed];
  });
  const saysMore = variables.some(([name, spec]) => wasOnceText(name) || JSON.stringify(spec) !== "{}");
  return used.length > 0 && (declared.size > 0 || saysMore) ? Object.fromEntries(variables) : undefined;
}

/** Liquid tells a missing value from an empty text by `null`, which a plain template would write out and no type allows. */
function optional({ type, description, enum: choices }: Variable, isLiquid: boolean): Variable {
  if (isLiquid && !choices) return { description, default: null };
  return {
    type: type === "string" ? type : undefined,
    description,
    enum: choices && [...choices, ""],
    default: "",
  };
}

/** A Prompty's sample is for trying it out, and often has more or fewer values than its template. */
function fitted(
  draft: Draft,
  variables: Bundle["variables"],
  note: (text: string) => void,
): unknown[] | undefined {
  const sample = Object(draft.cases?.[0]);
  if (!sample.variables) return undefined;
  const used = namesInPrompt(draft);
  const missing = used.find(
    (name) => (sample.variables[name] ?? null) === null && variables?.[name]?.default === undefined,
  );
  const lack = draft.prompt?.user === undefined && !sample.messages ? "a user's message" : missing;
  if (lack) {
    note(`The sample is not made a case, as it lacks ${lack}.`);
    return undefined;
  }
  const entries = Object.entries(sample.variables);
  for (const [name] of entries)
    if (!used.includes(name))
      note(`The sample's ${name} is not carried over, as the bundle's prompt does not use it.`);
  return [{ ...sample, variables: Object.fromEntries(entries.filter(([name]) => used.includes(name))) }];
}

export function yamlOf(value: unknown): string {
  return stringify(value, { lineWidth: 0, aliasDuplicateObjects: false });
}

function filesOf(bundle: Bundle): Record<string, string> {
  const { prompt, eval: suite } = bundle;
  const system = prompt?.system?.[0]?.text;
  return {
    [BUNDLE_FILE]: yamlOf({
      ...bundle,
      prompt: system === undefined ? prompt : { ...prompt, system: { file: "system.md" } },
      eval: suite && { cases: { file: "cases.yaml" } },
    }),
    ...(system !== undefined && { "system.md": `${system}\n` }),
    ...(suite && { "cases.yaml": yamlOf(suite.cases) }),
  };
}
