import { lstatSync } from "node:fs";
import { dirname, join } from "node:path";
import { isRecord } from "../../core/util/values.ts";
import { type Document, itemsOf, membersOf, partOf, textOf } from "../files/document.ts";
import { readText } from "../files/text.ts";
import { type Draft, paramsOf, providerOf, readFrontMatter, type Template, variableOf } from "./draft.ts";
import type { Findings } from "./findings.ts";
import { HANDLEBARS } from "./handlebars.ts";
import { schemaOf } from "./picoschema.ts";
import { type Inputs, Translation } from "./translation.ts";
import { promptOf, turnsIn } from "./turns.ts";

const PARTIAL = /(^[ \t]*)?\{\{>\s*([\w-]+)(?:\s+(\w+)=\3)*\s*\}\}([ \t]*\n)?/gm;

export async function readDotprompt(file: string, findings: Findings): Promise<Draft> {
  const { head, body } = await readFrontMatter(file);
  const { description, model: name, config } = Object(head.value);
  findings.noteOthers(head, ["description", "model", "config", "input", "output", "tools"]);
  const [, provider, named] = /^(?:([^/]+)\/)?(.+)$/.exec(typeof name === "string" ? name : "") ?? [];
  const id = config?.version === undefined ? named : textOf(partOf(head, ["config", "version"]));
  const { output, params } = outputOf(partOf(head, ["output"]), findings);
  const settings = paramsOf(partOf(head, ["config"]), findings, ["version"]);
  const tools = itemsOf(partOf(head, ["tools"])).map((tool) => {
    findings.note(
      tool,
      "Dotprompt only names its tools. Give each its description and parameters in bundle.yaml.",
    );
    return { name: textOf(tool).replace(/[^\w.-]/g, "_") };
  });
  const { variables, ...inputs } = inputsOf(partOf(head, ["input"]), findings);
  const translation = new Translation(HANDLEBARS, await withPartials(body), findings, inputs);
  return {
    description,
    model: {
      provider: provider ?? providerOf(id),
      id,
      params: (settings || params) && { ...settings, ...params },
    },
    prompt: promptOf(turnsIn(translation.run(), "user", body), findings),
    types: translation.types,
    variables,
    tools: tools.length > 0 ? tools : undefined,
    output,
  };
}

/** Writes out each partial that lies beside the file as `_name.prompt`, and is given no values under other names. */
async function withPartials(body: Template): Promise<Template> {
  const texts = new Map<string, string>();
  for (const [, , name = ""] of body.text.matchAll(PARTIAL)) {
    const file = join(dirname(body.file), `_${name}.prompt`);
    if (lstatSync(file, { throwIfNoEntry: false })?.isFile()) texts.set(name, await readText(file));
  }
  const text = body.text.replace(
    PARTIAL,
    (tag, indent: string | undefined, name: string, _, end: string | undefined) => {
      const partial = texts.get(name);
      if (partial === undefined) return tag;
      // Alone on a line, a partial takes the place of the line, and each of its own lines takes the indent.
      const isAlone = indent !== undefined && end !== undefined;
      return isAlone ? partial.replace(/^(?=.)/gm, indent) : `${indent ?? ""}${partial}${end ?? ""}`;
    },
  );
  return { ...body, text };
}

function inputsOf(input: Document, findings: Findings): Pick<Draft, "variables"> & Inputs {
  findings.noteOthers(input, ["schema", "default"], "input.");
  const written = partOf(input, ["schema"]);
  const { properties, required } = written.value ? schemaOf(written, findings) : {};
  const schemas = isRecord(properties) ? properties : {};
  const defaults = membersOf(partOf(input, ["default"])).map(([name, given]) => {
    const schema = Object(schemas[name]);
    const value = [schema.type].flat().includes("string") ? textOf(given) : given.value;
    schemas[name] = { ...schema, default: value };
    return [name, value];
  });
  const variables = Object.entries(schemas).map(([name, schema]) => [
    name,
    variableOf(Object(schema), Array.isArray(required) && required.includes(name)),
  ]);
  return { variables: Object.fromEntries(variables), schemas, samples: [Object.fromEntries(defaults)] };
}

function outputOf(
  output: Document,
  findings: Findings,
): Pick<Draft, "output"> & Pick<Draft["model"], "params"> {
  findings.noteOthers(output, ["schema", "format"], "output.");
  const { schema, format = schema ? "json" : "text" } = Object(output.value);
  if (format !== "json" && format !== "text")
    findings.refuse(
      partOf(output, ["format"]),
      `The output format ${format} cannot be carried over. A bundle answers in text or JSON.`,
    );
  if (schema) return { output: { schema: schemaOf(partOf(output, ["schema"]), findings) } };
  return format === "json" ? { params: { response_format: { type: "json_object" } } } : {};
}
