// Both generations of Prompty: the first has `configuration` and `parameters`, the second `connection` and `options`.
import type { Tool } from "../../core/bundle/schema.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, exactValueOf, partOf, textOf } from "../files/document.ts";
import {
  type Draft,
  paramsOf,
  placeAtLine,
  placeIn,
  providerOf,
  readFrontMatter,
  type Template,
  variableOf,
} from "./draft.ts";
import type { Findings } from "./findings.ts";
import { MUSTACHE } from "./handlebars.ts";
import { JINJA } from "./jinja.ts";
import { isConversation } from "./messages.ts";
import { listIn, objectOf, outputSchemaOf, propertiesIn } from "./prompty-properties.ts";
import { type Source, withReferences } from "./source.ts";
import { Translation } from "./translation.ts";
import { HISTORY, nextMessageIn, promptOf, type Turn, turnMark, turnsIn } from "./turns.ts";

const ROLE_LINE =
  /^[ \t]*#?[ \t]*(system|user|assistant|developer|function|tool)(\[[^\]\n]*\])?[ \t]*:[ \t]*$/gim;
const LOOP = /\{%-?\s*for\s+(\w+)\s+in\s+\w+\s*-?%\}((?:(?!\{%).)*)\{%-?\s*endfor\s*-?%\}/gs;
const ROLE_TAG = /\{\{[^{}]*role[^{}]*\}\}/gi;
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

export async function readPrompty(file: string, source: Source): Promise<Draft> {
  const { findings } = source;
  const { head: written, body } = await readFrontMatter(file);
  const head = await withReferences(source, written, (text, path) => {
    const name = /^\s*\$\{file:(.+)\}\s*$/i.exec(text)?.[1] ?? (path.join() === "sample" ? text : undefined);
    const isInput = /^(inputs|inputSchema|sample)$/.test(String(path[0]));
    if (isInput && /^\s*\$\{env:/i.test(text))
      findings.refuse(
        partOf(written, path),
        `${text} cannot be carried over: a bundle reads no environment.`,
      );
    return READ.includes(String(path[0])) && !path.includes("connection") ? name : undefined;
  });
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
  const sample = sampleOf(partOf(head, ["sample"]), findings);
  const language = JSON.stringify(template ?? "").includes("mustache") ? MUSTACHE : JINJA;
  const schemas = Object.fromEntries(inputs.map(({ name, schema }) => [name, schema]));
  const examples = Object.fromEntries(
    inputs.map(({ name, schema, example }) => [name, example ?? schema.default]),
  );
  const translation = new Translation(language, withHistoryMarked(body), findings, {
    schemas: {
      ...schemas,
      ...Object.fromEntries([...threads, THREAD].map((name) => [name, { type: "string" }])),
    },
    samples: [{ ...examples, ...sample }],
  });
  const turns = turnsOf(translation.run(), body, threads, findings);
  const variables = inputs.filter(({ name }) => !threads.includes(name));
  return {
    description,
    model,
    prompt: promptOf(turns, findings),
    types: translation.types,
    variables: Object.fromEntries(variables.map(({ name, schema }) => [name, variableOf(schema, true)])),
    tools: tools.length > 0 ? tools : undefined,
    output: schema && { schema },
    cases: sample && [{ id: "sample", ...inputOf(sample, turns), expect: [{ refuses: false }] }],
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

/** Prompty finds the roles in what a template renders, so they are looked for after its translation. */
function turnsOf(liquid: string, body: Template, threads: string[], findings: Findings): Turn[] {
  for (const { index } of body.text.matchAll(IMAGE))
    findings.refuse(
      placeIn(body, index),
      "An image in a template cannot be carried over. Callers send images in messages.",
    );
  const lines = [...body.text.matchAll(ROLE_LINE)].map(
    ({ index }) => body.text.slice(0, index).split("\n").length,
  );
  const marked = liquid.replace(ROLE_LINE, (_, role: string, attributes?: string) => {
    const line = lines.shift() ?? 1;
    if (attributes) findings.note(placeAtLine(body, line), `The role's ${attributes} is not carried over.`);
    return turnMark(role.toLowerCase(), line);
  });
  return turnsIn(marked, "system", body).flatMap(({ role, text, place }) => {
    const untagged = text.replace(/\{%.*?%\}/gs, "\n").replace(ROLE_TAG, "user");
    if (untagged.search(ROLE_LINE) >= 0)
      findings.refuse(place, "A role that a variable or a block decides cannot be carried over.");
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
  // Early files have the configuration's keys directly under `model`.
  const { api, apiType, provider, configuration = model.value } = Object(model.value);
  findings.noteOthers(
    model,
    [
      "id",
      "api",
      "apiType",
      "provider",
      "parameters",
      "options",
      "configuration",
      "type",
      "azure_deployment",
    ],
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
    ["azure_deployment"],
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

/** The variable that follows a history is a caller's last message, so in the sample it becomes one too. */
function inputOf(sample: Record<string, unknown>, turns: Turn[]): Record<string, unknown> {
  const { [nextMessageIn(turns) ?? ""]: content, ...others } = sample;
  if (typeof content !== "string") return { variables: sample };
  const [name = "", history = []] = Object.entries(others).find(([, value]) => isConversation(value)) ?? [];
  const { [name]: _, ...variables } = others;
  return { variables, messages: [...Object(history), { role: "user", content }] };
}

function sampleOf(sample: Document, findings: Findings): Record<string, unknown> | undefined {
  if (isRecord(sample.value)) return Object(exactValueOf(sample));
  if (sample.value) findings.note(sample, `The sample ${textOf(sample)} is not carried over.`);
  return undefined;
}
