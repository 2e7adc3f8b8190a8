import { variablesToGive } from "../../core/lint/suite-faults.ts";
import { identifierOf } from "../../core/text/field-names.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, jsonAt, membersOf, partOf, textOf } from "../files/document.ts";
import { isConversation, messagesIn } from "./messages.ts";
import type { Parts } from "./record.ts";
import { type Source, variableNamed } from "./source.ts";

/** `input` is the messages, the variables, or the text of the one variable that the bundle's template needs. */
export function placeInput(
  source: Source,
  parts: Parts,
  fields: Record<string, unknown>,
  variables: Map<string, Document>,
): void {
  const { bundle, findings } = source;
  if (!parts.input) return;
  if (fields.messages !== undefined) {
    fields.input = parts.input.value;
    return;
  }
  const input = structureIn(source, parts.input, parts.isExport);
  const inner = partOf(input, ["messages"]);
  const [needed, ...others] =
    bundle?.prompt?.user === undefined ? [] : variablesToGive(bundle).filter((name) => !variables.has(name));
  const [only, ...more] = membersOf(input);
  const takesOne = needed !== undefined && others.length === 0;
  if (Array.isArray(input.value)) fields.messages = messagesIn(input, findings);
  else if (isConversation(inner.value) && !variableNamed(source, "messages"))
    fields.messages = messagesIn(inner, findings);
  else if (only && more.length === 0 && takesOne && parts.isExport && !variableNamed(source, only[0]))
    variables.set(needed, only[1]);
  else if (isRecord(input.value))
    for (const [name, member] of membersOf(input))
      variables.set(variableNamed(source, name) ?? identifierOf(name), member);
  else if (takesOne) variables.set(needed, input);
  else if (!bundle && variables.size > 0) variables.set("input", input);
  else fields.messages = [{ role: "user", content: textOf(input) }];
}

/** JSON in a text stands for messages or variables in an export, and for variables wherever it names the bundle's. */
function structureIn(source: Source, input: Document, isExport: boolean): Document {
  const json =
    typeof input.value === "string" && /^[[{]/.test(input.value) ? jsonAt(input, input.value) : undefined;
  if (!json) return input;
  const names = membersOf(json).map(([name]) => name);
  const isVariables =
    names.length > 0 && (source.bundle ? names.every((name) => variableNamed(source, name)) : isExport);
  const isMessages = isExport && (isConversation(json.value) || isConversation(Object(json.value).messages));
  return isVariables || isMessages ? json : input;
}
