// The records of other tools' datasets, batches and logs. Each is told by its keys, and gives the parts of a case.
import { folded } from "../../core/text/field-names.ts";
import type { Path } from "../../core/util/validation.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, itemsOf, jsonAt, membersOf, partOf } from "../files/document.ts";

export type Members = [name: string, value: Document][];

/** The member of a record under any of these names, or nothing. */
type Get = (...names: string[]) => Document | undefined;

/** Why a record gives no case, and whether that stops the import. */
export class LeftOut {
  readonly why: string;
  readonly isFault: boolean;

  constructor(why: string, isFault = true) {
    this.why = why;
    this.isFault = isFault;
  }
}

type Read = Record<string, Document | undefined> | LeftOut;

interface Format {
  name: string;
  matches(get: Get): unknown;
  read(get: Get): Read;
}

const FORMATS: Format[] = [
  {
    name: "a Bedrock invocation log",
    matches: (get) => get("schemaType")?.value === "ModelInvocationLog",
    read: (get) => requestOf(within(get("input"), "inputBodyJson"), get("requestId")),
  },
  {
    name: "a Bedrock invocation log from CloudWatch",
    matches: (get) =>
      within(unquoted(get("message", "@message")), "schemaType")?.value === "ModelInvocationLog",
    read(get) {
      const entry = unquoted(get("message", "@message"));
      return requestOf(within(within(entry, "input"), "inputBodyJson"), within(entry, "requestId"));
    },
  },
  {
    name: "a dataset of Bedrock's RAG evaluation",
    matches: (get) => Array.isArray(get("conversationTurns")?.value),
    read(get) {
      const [turn, later] = itemsOf(get("conversationTurns") ?? NOTHING);
      if (!turn || later)
        return new LeftOut("Only a conversation of one turn is read. Write others with turns.");
      const textAt = (...path: Path): Document | undefined =>
        within(partOf(turn, [...path, "content", 0]), "text");
      return { input: textAt("prompt"), expected: textAt("referenceResponses", 0) };
    },
  },
  {
    name: "a Bedrock batch",
    matches: (get) => get("modelInput"),
    read: (get) => requestOf(get("modelInput"), get("recordId")),
  },
  {
    name: "a batch of requests",
    matches: (get) =>
      (get("custom_id") && isRecord(get("body", "params")?.value)) || within(get("request"), "contents"),
    read: (get) => requestOf(get("body", "params", "request"), get("custom_id", "key")),
  },
  {
    name: "the output of a batch",
    matches: (get) => get("custom_id") && isRecord(get("response", "result", "error")?.value),
    read: () => new LeftOut("It has answers, and not their inputs. Import the batch's input file."),
  },
  {
    name: "a log of requests",
    matches: (get) => within(get("request", "request_body"), "messages"),
    read: (get) => requestOf(get("request", "request_body"), get("id", "request_id")),
  },
  {
    name: "a Langfuse dataset",
    matches: (get) =>
      get("input") &&
      ((get("expectedOutput") && /^(ACTIVE|ARCHIVED)$/.test(String(get("status")?.value))) ||
        get("datasetName", "datasetId", "sourceTraceId")),
    read: (get) =>
      get("status")?.value === "ARCHIVED"
        ? new LeftOut("Archived items are left out.", false)
        : {
            id: get("id"),
            input: unquoted(get("input")),
            expected: unquoted(get("expectedOutput", "expected")),
            metadata: unquoted(get("metadata")),
          },
  },
  {
    name: "a log of traces",
    matches: (get) =>
      get("input", "inputs") &&
      get("output", "outputs") &&
      get("traceId", "projectId", "htmlPath", "run_type", "span_id", "observations"),
    read: (get) => ({ id: get("id"), input: unquoted(get("input", "inputs")) }),
  },
  {
    name: "a LangSmith dataset",
    matches: (get) => isRecord(get("inputs")?.value) && isRecord(get("outputs")?.value),
    read: (get) => ({
      id: get("id"),
      input: get("inputs"),
      expected: onlyMemberOf(get("outputs")),
      metadata: get("metadata"),
    }),
  },
  {
    name: "a Ragas dataset",
    matches: (get) =>
      get("user_input", "question") &&
      get("retrieved_contexts", "reference_contexts", "synthesizer_name", "contexts") &&
      get("reference", "ground_truth", "ground_truths", "response", "answer"),
    read: (get) => ({
      ...Object.fromEntries(
        ["id", "user_input", "question", "retrieved_contexts", "contexts", "ground_truths"].map((name) => [
          name,
          get(name),
        ]),
      ),
      expected: get("reference", "ground_truth"),
    }),
  },
  {
    name: "questions on passages, in SQuAD's form",
    matches: (get) => get("question") && get("context") && within(get("answers"), "answer_start"),
    read(get) {
      const [question, context] = [get("question"), get("context")];
      return {
        id: get("id"),
        input: question && documentAt(question, { context: context?.value, question: question.value }),
        answers: within(get("answers"), "text"),
      };
    },
  },
  {
    name: "preference data for fine-tuning",
    matches: (get) => get("preferred_output") && within(get("input"), "messages"),
    read: (get) => ({ messages: joined(within(get("input"), "messages"), get("preferred_output")) }),
  },
  {
    name: "chats for fine-tuning",
    matches: (get) =>
      Array.isArray(get("contents")?.value) ||
      (Array.isArray(get("messages", "conversations")?.value) &&
        get("system") &&
        !get("expected", "ideal", "expect")),
    read: (get) => ({
      id: get("id"),
      messages: joined(
        systemOf(get("system", "systemInstruction")),
        get("contents", "messages", "conversations"),
      ),
    }),
  },
  {
    name: "a dataset of OpenAI's evals",
    matches: (get) => isRecord(get("item")?.value) && !get("expected", "expect", "input"),
    read: (get) => Object.fromEntries(membersOf(get("item") ?? NOTHING)),
  },
];

const NOTHING = documentAt({ file: "", locate: () => "" }, undefined);

/** The record as a known format has it, if it is of one. */
export function readKnownFormat(members: Members): { format: string; read: Members | LeftOut } | undefined {
  const byName = new Map(members.map(([name, member]) => [folded(name), member]));
  const get: Get = (...names) => names.map((name) => byName.get(folded(name))).find(Boolean);
  const format = FORMATS.find(({ matches }) => matches(get));
  if (!format) return undefined;
  const read = format.read(get);
  if (read instanceof LeftOut) return { format: format.name, read };
  return {
    format: format.name,
    read: Object.entries(read).flatMap(([name, part]): Members => (part ? [[name, part]] : [])),
  };
}

function within(parent: Document | undefined, ...keys: string[]): Document | undefined {
  return (
    parent &&
    keys.map((key) => partOf(parent, [key])).find(({ value }) => value !== undefined && value !== null)
  );
}

/** A table holds each value as JSON in a cell. */
function unquoted(cell: Document | undefined): Document | undefined {
  return (
    (typeof cell?.value === "string" && /^["[{]|^null$/.test(cell.value) && jsonAt(cell, cell.value)) || cell
  );
}

function onlyMemberOf(record: Document | undefined): Document | undefined {
  const [first, ...others] = membersOf(record ?? NOTHING);
  return others.length === 0 ? first?.[1] : record;
}

function systemOf(system: Document | undefined): Document | undefined {
  const content = Object(system?.value).parts ?? system?.value;
  return system && content ? documentAt(system, [{ role: "system", content }]) : undefined;
}

function joined(...lists: (Document | undefined)[]): Document | undefined {
  const last = lists.at(-1);
  return (
    last &&
    documentAt(
      last,
      lists.flatMap((list) => list?.value ?? []),
    )
  );
}

/** What a model was sent, in any vendor's protocol. What it answered is no reference, as nobody has checked it. */
function requestOf(body: Document | undefined, id: Document | undefined): Read {
  const asked = within(body, "messages", "contents", "input", "prompt", "inputText");
  if (!asked) return new LeftOut("This record does not hold the text of its request.");
  const messages =
    typeof asked.value === "string" ? documentAt(asked, [{ role: "user", content: asked.value }]) : asked;
  const system = systemOf(within(body, "system", "instructions", "systemInstruction", "system_instruction"));
  return { id, input: joined(system, messages) };
}
