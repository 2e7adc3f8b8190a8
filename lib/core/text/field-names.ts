// What teams and their tools call the parts of a test case: one table for every column and key of every format.
import { isName } from "./template.ts";

/** A header without what does not show, such as a zero-width space, and with full-width letters as plain ones. */
function visible(header: string): string {
  return header
    .normalize()
    .replace(/\p{Cf}/gu, "")
    .replace(/[！-～]/g, (wide) => wide.normalize("NFKC"))
    .trim();
}

/** A header as a template can name it: `Frage für dich` is `Frage_für_dich`. */
export function identifierOf(header: string): string {
  const name = visible(header).replace(/[^\p{L}\p{M}\p{Nd}_]+/gu, "_");
  return isName(name) ? name : `_${name}`;
}

/** Names as people type them: `Target Language` is `target_language`. */
export function folded(name: string): string {
  return visible(name)
    .toLowerCase()
    .replace(/(?<=[^_])[\s_.-]+|:$/g, "");
}

export function sameName(name: string, known: readonly string[]): string | undefined {
  return known.includes(name) ? name : known.find((each) => folded(each) === folded(name));
}

const NAMES = {
  id: "id, test id, case id, test case id, custom id, question id, uuid",
  description: "description, test name, case name, test case",
  category: "category",
  difficulty: "difficulty",
  tags: "tags",
  messages: "messages, conversations",
  input: "input, inputs",
  context: "context, contexts, retrieved contexts, retrieval context",
  /** The reference answer, beyond doubt. */
  expected: `expected, ideal, ground truth, gold, golden, gt, reference answer, reference output, reference response,
    correct answer, right answer, true answer, target answer, target output, true label, preferred output, outputs,
    erwartet, erwartete antwort, réponse attendue, attendu, respuesta esperada, resposta esperada, 正解, 期待値,
    期待される回答, 标准答案, 期望输出, 정답`,
  /** Reference answers, of which any will do. */
  anyExpected: "ground truths, answers, references, correct answers, acceptable answers",
  /** The reference answer, unless a column above is: then they may be anything. */
  likelyExpected: "reference, target, label, solution, truth, chosen",
  /** The reference answer, unless a column above is: then they are what a model once said. */
  answer: "answer, output, completion, response, antwort, réponse, respuesta, 回答, 答案",
  /** The input, where the bundle has no variable of that name. */
  question:
    "question, prompt, query, user input, user message, user prompt, user query, instruction, utterance",
  /** Lists of texts that an answer has to have, or must not. */
  keywords:
    "expected keywords, answer keywords, required keywords, expected contains, must contain, must include, should contain",
  forbidden: "forbidden keywords, must not contain, must not include, should not contain",
  rubric: "expected behavior, expected behaviour, grading criteria, evaluation criteria, pass criteria",
  /** It gives the answer away, and is not the answer. */
  aboutAnswer:
    "answerable, evidence, rationale, explanation, justification, edge case, relevant docs, relevant ids",
  recorded: `actual, actual output, actual answer, actual result, actual response, model output, model answer, model response,
    model responses, generated answer, prediction, rejected, non preferred output, tool calls, tools called, latency ms,
    input tokens, output tokens, cost usd`,
  bookkeeping: `notes, note, comments, bemerkung, source file, additional metadata, remarks, remark, owner, reviewer, reviewed by, created by, added by, created at, updated at,
    last updated, pass/fail, reference contexts, synthesizer name, #`,
} as const;

export type Role = keyof typeof NAMES | "otherExpected";

const ROLE_OF_NAME = new Map(
  Object.entries(NAMES).flatMap(([role, names]) =>
    names.split(/,\s+/).map((name) => [folded(name), role as Role]),
  ),
);

const EXPECTED =
  /^(expected|ideal|gold|golden|groundtruth|desired)(answer|output|response|result|reply|completion|value|label|text)$/;
/** `Expected intent`, `gold_sql`: never an input, and the reference answer if nothing else is. */
const OTHER_EXPECTED =
  /^(?:expected|ideal|gold|golden|ground[\s_.-]?truth|correct|outputs?)(?:[\s_.-]*\(|[\s_.-]+|(?=\d))(.*?)\)?$/i;

/** What a name such as `expectedIntent` says is expected: `intent`. */
export function expectedPartOf(name: string): string | undefined {
  const part = OTHER_EXPECTED.exec(visible(name).replace(/(?<=^[a-z]+)(?=[A-Z])/, " "))?.[1];
  return part?.replace(/^\p{Lu}(?!\p{Lu})/u, (letter) => letter.toLowerCase());
}

export function roleOf(name: string): Role | undefined {
  const known = ROLE_OF_NAME.get(folded(name)) ?? (EXPECTED.test(folded(name)) ? "expected" : undefined);
  return known ?? (expectedPartOf(name) === undefined ? undefined : "otherExpected");
}
