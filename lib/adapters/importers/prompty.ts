// Both generations of Prompty: the first has `configuration` and `parameters`, the second `connection` and `options`.
import type { Tool } from "../../core/bundle/schema.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, partOf, textOf } from "../files/document.ts";
import {
  type Draft,
  paramsOf,
  placeIn,
  providerOf,
  readFrontMatter,
  type Template,
  variableOf,
} from "./draft.ts";
import type { Findings } from "./findings.ts";
import { fromHandlebars } from "./handlebars.ts";
import { fromJinja } from "./jinja.ts";
import { listIn, objectOf, outputSchemaOf, propertiesIn } from "./prompty-properties.ts";
import { HISTORY, promptOf, type Turn } from "./turns.ts";

const ROLE_LINE =
  /^[ \t]*#?[ \t]*(system|user|assistant|developer|function|tool)(\[[^\]\n]*\])?[ \t]*:[ \t]*$/gim;
const LOOP = /\{%-?\s*for\s+(\w+)\s+in\s+\w+\s*-?%\}((?:(?!\{%).)*)\{%-?\s*endfor\s*-?%\}/gs;
const THREAD = "_thread";
const IMAGE = /!\[[^\]\n]*\]\([^)\n]*\)/g;
const READ = [
  "description",
  "model",
  "inputs",
  "inputSchema",
  "outputs",
  "outputSchema",
  "tools",
  "sample",
  "template",
];

export async function readPrompty(file: string, findings: Findings): Promise<Draft> {
  const { head, body } = await readFrontMatter(file);
  const { description, template, base } = Object(head.value);
  const either = (...paths: string[][]): Document =>
    paths.map((path) => partOf(head, path)).find(({ value }) => value) ?? documentAt(head, undefined);
  findings.noteOthers(head, READ);
  if (base)
    findings.refuse(partOf(head, ["base"]), "base cannot be carried over. Copy its settings into this file.");

  const inputs = propertiesIn(either(["inputs"], ["inputSchema"]), findings);
  const threads = inputs.filter(({ schema }) => schema.type === "thread").map(({ name }) => name);
  const outputs = either(["outputs"], ["outputSchema"]);
  const model = modelOf(partOf(head, ["model"]), findings);
  // A schema would take the place of the format that the file asks for.
  const schema = model.params?.response_format ? undefined : outputSchemaOf(outputs, findings);
  if (outputs.value && model.params?.response_format)
    findings.note(outputs, "outputs is not carried over, as the model has a response_format.");
  const tools = listIn(either(["tools"], ["model", "parameters", "tools"]), findings).flatMap((tool) =>
    toolOf(tool, findings),
  );
  const typeOf = (name: string): string | undefined =>
    Object(inputs.find((each) => each.name === name)?.schema).type;
  const translate = (text: Template): string =>
    JSON.stringify(template ?? "").includes("mustache")
      ? fromHandlebars(text, { findings, typeOf })
      : fromJinja(text, { findings, typeOf, dialect: "jinja" });
  const variables = inputs.filter(({ name }) => !threads.includes(name));
  return {
    description,
    model,
    prompt: promptOf(turnsOf(withHistoryMarked(body), translate, threads, findings), findings),
    variables: Object.fromEntries(variables.map(({ name, schema }) => [name, variableOf(schema, true)])),
    tools: tools.length > 0 ? tools : undefined,
    output: schema && { schema },
    cases: sampleOf(partOf(head, ["sample"]), findings),
  };
}

/** A loop that only writes a list out as messages is the history. Its lines stay, so that each fault keeps its own. */
function withHistoryMarked(body: Template): Template {
  const text = body.text.replace(LOOP, (loop, item: string, inside: string) => {
    const roles = inside.replace(new RegExp(`\\{\\{\\s*${item}\\b[^{}]*\\}\\}(\\s*:)?`, "g"), (_, colon) =>
      colon ? "user:" : "",
    );
    const isHistory =
      roles.trim() !== "" && roles.replace(ROLE_LINE, "").trim() === "" && /:[ \t]*\n/.test(inside);
    return isHistory ? `{{${THREAD}}}${loop.replace(/[^\n]/g, "")}` : loop;
  });
  return { ...body, text };
}

function turnsOf(
  body: Template,
  translate: (text: Template) => string,
  threads: string[],
  findings: Findings,
): Turn[] {
  for (const { index } of body.text.matchAll(IMAGE))
    findings.refuse(
      placeIn(body, index),
      "An image in a template cannot be carried over. Callers send images in messages.",
    );
  const markers = [...body.text.matchAll(ROLE_LINE)];
  return [undefined, ...markers].flatMap((marker, position) => {
    const start = marker ? marker.index + marker[0].length : 0;
    const place = placeIn(body, start);
    if (marker?.[2]) findings.note(place, `The role's ${marker[2]} is not carried over.`);
    const text = translate({ ...place, text: body.text.slice(start, markers[position]?.index) });
    const role = marker?.[1]?.toLowerCase() ?? "system";
    const thread = [...threads, THREAD].map((name) => `{{${name}}}`).find((tag) => text.includes(tag));
    if (!thread) return [{ role, text, place }];
    const [before = "", ...after] = text.split(thread);
    return [
      { role, text: before, place },
      { role: HISTORY, text: "", place },
      { role, text: after.join(""), place },
    ];
  });
}

function modelOf(model: Document, findings: Findings): Draft["model"] {
  if (typeof model.value === "string") return { id: model.value, provider: providerOf(model.value) };
  const { api, apiType, provider, configuration = {} } = Object(model.value);
  findings.noteOthers(
    model,
    ["id", "api", "apiType", "provider", "parameters", "options", "configuration"],
    "model.",
  );
  findings.noteOthers(
    partOf(model, ["configuration"]),
    ["type", "name", "model", "azure_deployment"],
    "model.configuration.",
  );
  if (!["chat", "responses", "agent"].includes(api ?? apiType ?? "chat"))
    findings.refuse(
      partOf(model, [api ? "api" : "apiType"]),
      `The ${api ?? apiType} API cannot be carried over. A bundle is for chat.`,
    );

  const paths = [
    ["id"],
    ...["azure_deployment", "name", "model"].map((key) => ["configuration", key]),
    ["parameters", "deployment_name"],
    ["parameters", "model"],
  ];
  const named = paths.map((path) => partOf(model, path)).find(({ value }) => value);
  const id = named && (textOf(named).replace(/^\$\{env:[^:}]*:?(.*)\}$/i, "$1") || undefined);
  if (named && id !== textOf(named))
    findings.note(named, `${textOf(named)} is not looked up: a bundle pins its model.`);
  const host = String(provider ?? configuration?.type ?? (configuration?.azure_deployment ? "azure" : ""));
  const params = {
    ...paramsOf(partOf(model, ["parameters"]), findings, ["tools", "deployment_name", "model"]),
    ...paramsOf(partOf(model, ["options"]), findings, ["additionalProperties"]),
    ...paramsOf(partOf(model, ["options", "additionalProperties"]), findings),
  };
  return {
    provider: /azure|foundry/.test(host) ? "azure" : host || providerOf(id),
    id,
    params: Object.keys(params).length > 0 ? params : undefined,
  };
}

function toolOf(tool: Document, findings: Findings): Tool[] {
  const { name, description, strict, kind, type, function: inOpenAiForm } = Object(tool.value);
  if (inOpenAiForm) return [inOpenAiForm];
  if ((kind ?? type ?? "function") !== "function") {
    findings.refuse(
      tool,
      `A tool of kind ${kind ?? type} cannot be carried over. A bundle's tools are functions.`,
    );
    return [];
  }
  findings.noteOthers(tool, ["name", "description", "strict", "kind", "type", "parameters"], "A tool's ");
  const written = partOf(tool, ["parameters"]);
  const isJsonSchema = isRecord(written.value) && written.value.type === "object";
  const parameters = isJsonSchema ? Object(written.value) : objectOf(propertiesIn(written, findings), strict);
  return [{ name, description, parameters, strict }];
}

function sampleOf(sample: Document, findings: Findings): unknown[] | undefined {
  if (isRecord(sample.value))
    return [{ id: "sample", variables: sample.value, expect: [{ refuses: false }] }];
  if (sample.value) findings.note(sample, `The sample ${textOf(sample)} is not carried over.`);
  return undefined;
}
