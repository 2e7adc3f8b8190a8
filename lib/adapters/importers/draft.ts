import type { Bundle, Variable } from "../../core/bundle/schema.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { type Document, documentAt, parseYaml } from "../files/document.ts";
import { readText } from "../files/text.ts";
import type { Findings } from "./findings.ts";
import { TYPES, type Type } from "./shape.ts";

/** What a file of another tool gives towards a bundle. */
export interface Draft extends Pick<Bundle, "description" | "prompt" | "variables" | "tools" | "output"> {
  model: Partial<Pick<Bundle["model"], "provider" | "id" | "params">>;
  cases?: unknown[];
  /** The variables whose translation holds for one type alone. */
  types?: Map<string, Type>;
  locateCase?(index: number): string | undefined;
}

/** A text, and where it begins. */
export interface Template extends Pick<Document, "file" | "locate"> {
  text: string;
}

export function placeIn(template: Template, offset: number): Document {
  return placeAtLine(template, template.text.slice(0, offset).split("\n").length);
}

/** Lines count from 1, at the template's start. */
export function placeAtLine({ file, locate }: Template, line: number): Document {
  const moved = (): string =>
    locate([])
      .replace(/(?<!:\d+)$/, ":1")
      .replace(/\d+$/, (first) => String(Number(first) + line - 1));
  return documentAt({ file, locate: moved }, undefined);
}

/** A file of YAML between two `---` lines, and then a template. Comments may come first, as a licence does. */
export async function readFrontMatter(file: string): Promise<{ head: Document; body: Template }> {
  const lines = (await readText(file)).split("\n");
  const isFence = (line?: string): boolean => line?.trim() === "---";
  const start = lines.findIndex((line) => !/^\s*(#.*)?$/.test(line));
  if (!isFence(lines[start]))
    return { head: parseYaml("", file), body: { file, locate: () => file, text: lines.join("\n") } };
  const end = lines.findIndex((line, index) => index > start && isFence(line) && !/^\s/.test(line));
  if (end < 0)
    throw new HaldaneError("invalid", "cannot_import", `${file}:${start + 1}: this --- is never closed.`);
  // Empty lines stand in for those above, so that each fault keeps its line.
  const yaml = lines.slice(0, end).map((line, index) => (index > start ? line : ""));
  return {
    head: parseYaml(yaml.join("\n"), file),
    body: { file, locate: () => `${file}:${end + 2}`, text: lines.slice(end + 1).join("\n") },
  };
}

const PARAM_OF_SETTING = new Map(
  Object.entries({
    maxOutputTokens: "max_tokens",
    maxTokens: "max_tokens",
    maxCompletionTokens: "max_completion_tokens",
    stopSequences: "stop",
    topP: "top_p",
    frequencyPenalty: "frequency_penalty",
    presencePenalty: "presence_penalty",
    allowMultipleToolCalls: "parallel_tool_calls",
  }),
);

const OPENAI_PARAM =
  /^(temperature|top_p|max_tokens|max_completion_tokens|stop|seed|n|(frequency|presence)_penalty|logit_bias|response_format|tool_choice|parallel_tool_calls|reasoning_effort|verbosity)$/;

/** A model's settings, in OpenAI's names. `read` are those that the caller takes care of. */
export function paramsOf(
  settings: Document,
  findings: Findings,
  read: string[] = [],
): Draft["model"]["params"] {
  const params = findings.membersOf(settings).flatMap(([key, setting]) => {
    const name = PARAM_OF_SETTING.get(key) ?? key;
    if (read.includes(key)) return [];
    if (OPENAI_PARAM.test(name) && !/\$\{|\{\{|^file:\/\//.test(String(setting.value)))
      return [[name, setting.value]];
    findings.note(
      setting,
      `The setting ${key} is not carried over. Add it to model.params if your provider takes it.`,
    );
    return [];
  });
  return params.length > 0 ? Object.fromEntries(params) : undefined;
}

const PROVIDER_OF_MODEL: [RegExp, string][] = [
  [/^(gpt|chatgpt|o\d)/, "openai"],
  [/^claude/, "anthropic"],
  [/^gemini/, "googleai"],
];

export function providerOf(modelId = ""): string | undefined {
  return PROVIDER_OF_MODEL.find(([pattern]) => pattern.test(modelId))?.[1];
}

/** A variable from the JSON Schema of an input. One that may be left out has the default `null`. */
export function variableOf(schema: Record<string, unknown>, isRequired: boolean): Variable {
  return {
    type: TYPES.find((each) => [schema.type].flat().includes(each)),
    description: typeof schema.description === "string" ? schema.description : undefined,
    enum: Array.isArray(schema.enum) ? schema.enum.filter((each) => each !== null) : undefined,
    default: schema.default ?? (isRequired ? undefined : null),
  };
}
