import { withVariables } from "../../core/lint/templates.ts";
import { NAME } from "../../core/text/template.ts";
import { isRecord, parseJson } from "../../core/util/values.ts";
import { type Document, itemsOf, partOf, textOf } from "../files/document.ts";
import { type Draft, paramsOf } from "./draft.ts";
import { testDataOf } from "./github-tests.ts";
import { asLiquid, outputTag, variableIn } from "./liquid-text.ts";
import type { Source } from "./source.ts";
import { promptOf } from "./turns.ts";

const TAG_WITH_HYPHENS = new RegExp(String.raw`\{\{\s*(${NAME}(?:-[\p{L}\p{Nd}_]*)*)\s*\}\}`, "u");
const READ = [
  "description",
  "model",
  "modelParameters",
  "messages",
  "responseFormat",
  "jsonSchema",
  "testData",
  "evaluators",
];

/** GitHub Models' `.prompt.yml`, whose messages have `{{name}}` and nothing else. */
export async function readGitHubPrompt(root: Document, source: Source): Promise<Draft> {
  const { findings } = source;
  const { description, model, responseFormat, jsonSchema } = Object(root.value);
  findings.noteOthers(root, READ);
  const turns = itemsOf(partOf(root, ["messages"])).map((place) => {
    const content = partOf(place, ["content"]);
    if (typeof content.value === "object")
      findings.refuse(place, "A message that is not plain text cannot be carried over.");
    const parts = (textOf(content) ?? "").split(TAG_WITH_HYPHENS);
    const text = parts
      .map((part, index) => (index % 2 ? outputTag(variableIn(part)) : asLiquid(part)))
      .join("");
    return { role: String(Object(place.value).role).toLowerCase(), text, place };
  });
  const prompt = promptOf(turns, findings);
  findings.conclude();

  const [, provider, id] = /^(?:([^/]+)\/)?(.+)$/.exec(typeof model === "string" ? model : "") ?? [];
  const settings = paramsOf(partOf(root, ["modelParameters"]), findings);
  const format = typeof jsonSchema === "string" ? parseJson(jsonSchema) : jsonSchema;
  const output =
    responseFormat === "json_schema" && isRecord(format)
      ? Object(format.schema ? format : { schema: format })
      : undefined;
  if (responseFormat === "json_schema" && !output)
    findings.refuse(partOf(root, ["jsonSchema"]), "jsonSchema has to be JSON.");
  if (!/^(text|json|json_object|json_schema)$/.test(responseFormat ?? "text"))
    findings.refuse(
      partOf(root, ["responseFormat"]),
      `The responseFormat ${responseFormat} cannot be carried over.`,
    );
  const cases = await testDataOf({ ...source, bundle: withVariables({ prompt }) }, root);
  return {
    description,
    model: {
      provider: provider?.toLowerCase(),
      id,
      params: /^json(_object)?$/.test(responseFormat)
        ? { ...settings, response_format: { type: "json_object" } }
        : settings,
    },
    prompt,
    output: output && { name: output.name, strict: output.strict, schema: output.schema },
    cases: cases.map(({ value }) => value),
    locateCase: (index) => cases[index]?.locate([]),
  };
}
