import { withVariables } from "../../core/lint/templates.ts";
import { isRecord, parseJson } from "../../core/util/values.ts";
import { type Document, itemsOf, membersOf, partOf, textOf } from "../files/document.ts";
import { TEST_KEYS, testsOf } from "./cases.ts";
import { type Draft, paramsOf } from "./draft.ts";
import { Findings } from "./findings.ts";
import { NUNJUCKS } from "./jinja.ts";
import { conditionsIn, variablesInCondition } from "./liquid-text.ts";
import { resolved, type Source, withReferences } from "./source.ts";
import { type Inputs, Translation } from "./translation.ts";
import { promptOf, type Turn } from "./turns.ts";

const LISTS_EXPAND =
  "promptfoo makes a test of each text in a list. To keep a list whole, set disableVarExpansion: true under the test's options.";

/** A promptfoo configuration compares many prompts on many models. A bundle takes the first of each. */
export async function readPromptfoo(config: Document, source: Source): Promise<Draft> {
  const { findings } = source;
  findings.noteOthers(config, ["description", "prompts", "providers", ...TEST_KEYS]);
  const [first, ...otherPrompts] = itemsOf(partOf(config, ["prompts"]));
  const [provider, ...otherProviders] = itemsOf(partOf(config, ["providers"]));
  for (const other of otherPrompts) findings.note(other, "Only the first prompt is carried over.");
  for (const other of otherProviders) findings.note(other, "Only the first provider is carried over.");

  const messages = first ? await messagesOf(first, source) : [];
  const translated = (to: Findings, samples: Inputs["samples"]): Pick<Draft, "prompt" | "types"> => {
    const translations = messages.map((each) => new Translation(NUNJUCKS, each, to, { samples }));
    const turns = messages.map(({ role, ...place }, at) => ({
      role,
      text: String(translations[at]?.run()),
      place,
    }));
    return {
      prompt: first && promptOf(turns, to),
      types: new Map(translations.flatMap(({ types }) => [...types])),
    };
  };
  // Reading the tests takes the prompt's variables, and the prompt's meaning depends on the types of the tests' values.
  const untyped = new Findings();
  const assumed = translated(untyped, []);
  const bundle = withVariables({ prompt: assumed.prompt });
  // A prompt is taken whole or not at all, whatever may be skipped of the tests.
  findings.takeRefusalsOf(untyped);
  findings.conclude();
  const computed = [...conditionsIn(bundle).flatMap(variablesInCondition), ...(assumed.types?.keys() ?? [])];
  const cases = await testsOf({ ...source, bundle, computed }, config);
  const typed = new Findings();
  const { prompt, types } = translated(
    typed,
    cases.map(({ value }) => Object(value).variables ?? {}),
  );
  typed.conclude({ fix: [...(assumed.types?.values() ?? [])].includes("array") ? LISTS_EXPAND : "" });
  findings.takeNotesOf(typed);
  return {
    description: Object(config.value).description,
    ...(provider ? await modelOf(provider, source) : { model: {} }),
    prompt,
    types,
    cases: cases.map(({ value }) => value),
    locateCase: (index) => cases[index]?.locate([]),
  };
}

/** A prompt is text, or a list of messages in YAML or JSON. */
async function messagesOf(written: Document, source: Source): Promise<(Document & Omit<Turn, "place">)[]> {
  const key = ["raw", "id"].find((each) => isRecord(written.value) && each in written.value);
  // The older form is a map from each prompt to its label.
  const [labelled] = membersOf(written).map(([text, label]) => ({ ...label, value: text }));
  const named = key ? partOf(written, [key]) : (labelled ?? written);
  if (!key && membersOf(written).length > 1)
    source.findings.note(written, "Only the first prompt is carried over.");
  const files = await resolved(source, named, { isBareName: true });
  const isSeveral = files !== named && files.file === named.file;
  if (isSeveral) source.findings.note(named, "Only the first prompt is carried over.");
  const prompt = isSeveral ? partOf(files, [0]) : files;
  const parsed = typeof prompt.value === "string" ? parseJson(prompt.value) : prompt.value;
  const [text = "", ...others] = textOf(prompt).split(/^---$/m);
  if (!Array.isArray(parsed) && others.length > 0)
    source.findings.note(prompt, "Only the first prompt is carried over.");

  const messages = Array.isArray(parsed) ? parsed.map(Object) : [{ role: "user", content: text }];
  return messages.map(({ role, content }) => {
    if (typeof content !== "string")
      source.findings.refuse(prompt, "A message that is not plain text cannot be carried over.");
    return { ...prompt, role: String(role), text: typeof content === "string" ? content : "" };
  });
}

/** As in `openai:gpt-4.1`, `openai:chat:gpt-4.1` or `anthropic:messages:claude-…`. */
async function modelOf(given: Document, source: Source): Promise<Pick<Draft, "model" | "tools">> {
  const { findings } = source;
  const isData = (text: string): string | undefined => /^file:\/\/(.+\.(?:json|ya?ml))$/.exec(text)?.[1];
  const [listed = given] = itemsOf(isData(textOf(given)) ? await resolved(source, given) : given);
  const written = await withReferences(source, listed, isData);
  const name = String(
    isRecord(written.value) ? (written.value.id ?? Object.keys(written.value)[0]) : written.value,
  );
  const [, provider, id] =
    /^([a-z][\w-]*):(?:(?:chat|messages|responses|completion|converse):)?(?!\/\/)(.+)$/.exec(name) ?? [];
  if (!id || /^(exec|python|golang|file)$/.test(provider ?? "")) {
    findings.note(written, `The provider ${name} is not carried over.`);
    return { model: {} };
  }
  const path = Object(written.value).id ? ["config"] : [name, "config"];
  if (path.length === 1) findings.noteOthers(written, ["id", "label", "config"], "The provider's ");
  const config = partOf(written, path);
  const tools = itemsOf(partOf(config, ["tools"])).flatMap((tool) => {
    if (!Object(tool.value).function)
      findings.note(tool, "A tool that is not in OpenAI's form is not carried over. List it under tools.");
    return Object(tool.value).function ?? [];
  });
  return {
    model: { provider, id, params: paramsOf(config, findings, ["tools"]) },
    tools: tools.length > 0 ? tools : undefined,
  };
}
