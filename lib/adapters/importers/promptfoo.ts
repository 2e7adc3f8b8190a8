import { withVariables } from "../../core/lint/templates.ts";
import { isRecord, parseJson } from "../../core/util/values.ts";
import { type Document, itemsOf, membersOf, partOf, textOf } from "../files/document.ts";
import { TEST_KEYS, testsOf } from "./cases.ts";
import { type Draft, paramsOf } from "./draft.ts";
import type { Findings } from "./findings.ts";
import { fromJinja } from "./jinja.ts";
import { resolved, type Source } from "./source.ts";
import { promptOf, type Turn } from "./turns.ts";

/** A promptfoo configuration compares many prompts on many models. A bundle takes the first of each. */
export async function readPromptfoo(config: Document, source: Source): Promise<Draft> {
  const { findings } = source;
  findings.noteOthers(config, ["description", "prompts", "providers", ...TEST_KEYS]);
  const [first, ...otherPrompts] = itemsOf(partOf(config, ["prompts"]));
  const [provider, ...otherProviders] = itemsOf(partOf(config, ["providers"]));
  for (const other of otherPrompts) findings.note(other, "Only the first prompt is carried over.");
  for (const other of otherProviders) findings.note(other, "Only the first provider is carried over.");

  const prompt = first && promptOf(await turnsOf(first, source), findings);
  // A prompt is taken whole or not at all, whatever may be skipped of the tests.
  findings.conclude();
  const cases = await testsOf({ ...source, bundle: withVariables({ prompt }) }, config);
  return {
    description: Object(config.value).description,
    model: provider ? modelOf(provider, findings) : {},
    prompt,
    cases: cases.map(({ value }) => value),
    locateCase: (index) => cases[index]?.locate([]),
  };
}

/** A prompt is text, or a list of messages in YAML or JSON. */
async function turnsOf(written: Document, source: Source): Promise<Turn[]> {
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
    const template = { ...prompt, text: typeof content === "string" ? content : "" };
    const liquid = fromJinja(template, {
      findings: source.findings,
      typeOf: () => undefined,
      dialect: "nunjucks",
    });
    return { role: String(role), text: liquid, place: prompt };
  });
}

/** As in `openai:gpt-4.1`, `openai:chat:gpt-4.1` or `anthropic:messages:claude-…`. */
function modelOf(written: Document, findings: Findings): Draft["model"] {
  const name = String(
    isRecord(written.value) ? (written.value.id ?? Object.keys(written.value)[0]) : written.value,
  );
  const [, provider, id] =
    /^([a-z][\w-]*):(?:(?:chat|messages|responses|completion|converse):)?(?!\/\/)(.+)$/.exec(name) ?? [];
  if (!id || /^(exec|python|golang|file)$/.test(provider ?? "")) {
    findings.note(written, `The provider ${name} is not carried over.`);
    return {};
  }
  const config = partOf(written, Object(written.value).id ? ["config"] : [name, "config"]);
  const { tools, functions } = Object(config.value);
  if (tools || functions)
    findings.note(config, "The provider's tools are not carried over. List them under tools.");
  return { provider, id, params: paramsOf(config, findings, ["tools", "functions"]) };
}
