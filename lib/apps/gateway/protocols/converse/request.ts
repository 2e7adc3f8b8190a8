import { NEUTRAL_PARAMETERS } from "../../../../core/bundle/neutral-parameters.ts";
import { isNestedTooDeep } from "../../../../core/util/limits.ts";
import { isRecord, parseJson } from "../../../../core/util/values.ts";
import { invalid } from "../../http/errors.ts";
import {
  asksForSomething,
  eachAt,
  isAbsent,
  objectAt,
  omit,
  otherThan,
  pick,
  textAt,
  withoutAbsent,
} from "../common/fields.ts";
import type { Body, Protocol } from "../common/protocol.ts";
import type { Transcript } from "../common/transcript.ts";
import { cacheControlOf, readConversation } from "./conversation.ts";

const NOT_PASSED_ON = ["model", "stream", "promptVariables", "messages"];
const FOR_THE_MODEL = "additionalModelRequestFields";

export function read(body: Body, stream: boolean): ReturnType<Protocol["read"]> {
  const transcript = readConversation(body);
  const inference = objectAt(body.inferenceConfig, "inferenceConfig");
  const output = objectAt(body.outputConfig, "outputConfig");
  const toolConfig = objectAt(body.toolConfig, "toolConfig");
  const { thinking, top_k, reasoning_effort, anthropic_beta, ...forModel } = objectAt(
    body[FOR_THE_MODEL],
    FOR_THE_MODEL,
  );
  const { functions, others } = readTools(toolConfig.tools, transcript);

  const translated = withoutAbsent({
    model: body.model,
    stream,
    messages: transcript.messages,
    variables: variablesOf(body.promptVariables),
    max_tokens: inference.maxTokens,
    temperature: inference.temperature,
    top_p: inference.topP,
    top_k,
    stop: Object(inference.stopSequences).length === 0 ? undefined : inference.stopSequences,
    tools: functions.length > 0 ? functions : undefined,
    tool_choice: toolChoiceOf(objectAt(toolConfig.toolChoice, "toolConfig.toolChoice")),
    reasoning_effort: output.effort ?? reasoning_effort,
    response_format: formatOf(output.textFormat),
    service_tier: objectAt(body.serviceTier, "serviceTier").type,
  });
  const params = {
    ...otherThan({ ...body, thinking }, NEUTRAL_PARAMETERS.converse),
    ...otherThan(inference, ["maxTokens", "temperature", "topP", "stopSequences"], "inferenceConfig."),
    ...otherThan(output, ["effort", "textFormat"], "outputConfig."),
    ...otherThan(toolConfig, ["tools", "toolChoice"], "toolConfig."),
    ...Object.fromEntries(
      Object.entries(forModel).map(([name, value]) => [`${FOR_THE_MODEL}.${name}`, value]),
    ),
  };
  const betas = [anthropic_beta ?? []].flat().map((beta) => textAt(beta, `${FOR_THE_MODEL}.anthropic_beta`));
  const { turns, untranslated } = transcript;
  return {
    body: translated,
    vendor: {
      protocol: "converse",
      params,
      tools: others,
      body: omit(body, asksForSomething(body.system) ? [...NOT_PASSED_ON, "system"] : NOT_PASSED_ON),
      turns,
      betas,
      untranslated,
    },
  };
}

/** They fill the bundle's templates, as they would a prompt's that Bedrock manages. */
function variablesOf(given: unknown): Body | undefined {
  if (isAbsent(given)) return undefined;
  const entries = Object.entries(objectAt(given, "promptVariables"));
  return Object.fromEntries(
    entries.map(([name, value]) => [name, textAt(Object(value).text, "promptVariables.*.text")]),
  );
}

function readTools(tools: unknown, transcript: Transcript): { functions: Body[]; others: Body[] } {
  const [functions, others]: [Body[], Body[]] = [[], []];
  eachAt(tools, "toolConfig.tools", (tool, path) => {
    if (tool.cachePoint) Object.assign(functions.at(-1) ?? {}, cacheControlOf(tool));
    else if (!tool.toolSpec) others.push(tool);
    else {
      const spec = objectAt(tool.toolSpec, `${path}.toolSpec`);
      const fields = ["name", "description", "strict"];
      transcript.noteOthers(spec, [...fields, "inputSchema"], "tools");
      const parameters = objectAt(Object(spec.inputSchema).json, `${path}.toolSpec.inputSchema.json`);
      functions.push({ type: "function", function: { ...pick(spec, fields), parameters } });
    }
  });
  return { functions, others };
}

function toolChoiceOf({ auto, any, tool }: Body): unknown {
  if (tool)
    return {
      type: "function",
      function: { name: textAt(Object(tool).name, "toolConfig.toolChoice.tool.name") },
    };
  return any ? "required" : auto ? "auto" : undefined;
}

function formatOf(textFormat: unknown): Body | undefined {
  if (isAbsent(textFormat)) return undefined;
  const path = "outputConfig.textFormat.structure.jsonSchema.schema";
  const { name = "output", schema: json } = Object(Object(Object(textFormat).structure).jsonSchema);
  const schema = parseJson(textAt(json, path));
  if (!isRecord(schema) || isNestedTooDeep(schema))
    throw invalid(path, `${path} must be the text of a JSON Schema.`);
  return { type: "json_schema", json_schema: { name, schema } };
}
