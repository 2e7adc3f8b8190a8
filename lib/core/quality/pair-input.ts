// The slices that a pair is in. None needs a label from its caller, and none goes by one version's answer alone.
import { hash } from "node:crypto";
import type { Arm, PairInput } from "../analysis/evidence.ts";
import type { RunInput } from "../bundle/request.ts";
import type { ChatRequest } from "../protocol/chat.ts";
import { textIn } from "../protocol/completion-outcome.ts";
import { compileLastMatch } from "../text/pattern.ts";
import { memoized, sortedJson, stringsIn } from "../util/values.ts";
import type { Compared } from "./comparer.ts";
import { type AnswerContent, decisionsOf } from "./decisions.ts";
import { declaredFieldsOf } from "./declared-fields.ts";
import { factsOf, hashFacts } from "./expected.ts";
import { answerLanguagesOf, languagesOf } from "./language.ts";
import { LENGTH, STEPS_PER_DOUBLING } from "./slice-counts.ts";

const MAX_CHOICES = 12;
const MAX_NAME_CHARS = 100;

export interface PairSource {
  input: RunInput;
  bundles: Compared[];
  consumer?: string;
  /** Keeps the id of an input from being matched outside its comparison. */
  salt: string;
}

export function describeInput(source: PairSource, answers: AnswerContent[], category?: string): PairInput {
  const { input, consumer, salt } = source;
  const { variables = {}, messages = [] } = input;
  const texts = [...stringsIn(variables), ...messages.map(({ content }) => textIn(content))];
  const chars = texts.reduce((sum, text) => sum + text.length, 0);
  const asked = messages.findLast(({ role }) => role === "user");
  const [language] = languagesOf(asked ? textIn(asked.content) : texts.join("\n")) ?? [];
  const turn = 1 + messages.filter(({ role }) => role === "assistant").length;
  const choices = [...new Set(answers.flatMap((answer) => choicesIn(answer, source)))];
  const slices = [
    `${LENGTH}${Math.floor(STEPS_PER_DOUBLING * Math.log2(1 + chars))}`,
    `turn:${turn <= 2 ? turn : turn <= 5 ? "3 to 5" : turn <= 10 ? "6 to 10" : "11 or later"}`,
    category && `category:${category}`,
    language && `language:${language}`,
    consumer && `consumer:${consumer}`,
    ...choices.sort().slice(0, MAX_CHOICES),
  ];
  return {
    id: hash("sha256", sortedJson([salt, variables, messages])).slice(0, 16),
    slices: slices.flatMap((name) => (name ? name.slice(0, MAX_NAME_CHARS) : [])),
  };
}

/** What an `expected` is held against. Nothing, if neither answer decides anything. */
export function hashedFactsOf(
  { bundles }: PairSource,
  answers: Record<Arm, AnswerContent>,
  requestId: string,
): Record<Arm, string[]> | undefined {
  const hashed = (answer: AnswerContent): string[] => {
    const matches = bundles.flatMap((bundle) => patternOf(bundle)?.(answer.text) ?? []);
    return hashFacts(factsOf(answer, matches), requestId);
  };
  const [stable, candidate] = [hashed(answers.stable), hashed(answers.candidate)];
  return stable.length + candidate.length > 0 ? { stable, candidate } : undefined;
}

const patternOf = memoized(({ decisions }: Compared) =>
  decisions?.pattern ? compileLastMatch(decisions.pattern) : undefined,
);
const declaredIn = memoized(declaredFieldsOf);

/** The tools that an answer calls, its declared decisions and its language. No name comes from the answer's own text. */
function choicesIn(answer: AnswerContent, { input, bundles }: PairSource): string[] {
  const offered = [
    ...bundles.flatMap(({ tools = [] }) => tools),
    ...((input.params?.tools as ChatRequest["tools"]) ?? []).map((tool) => tool.function),
  ];
  const tools = answer.toolCalls.filter(({ name }) => offered.some((tool) => tool?.name === name));
  const decisions = bundles.flatMap((bundle) => {
    const fields = declaredIn(bundle);
    return [...decisionsOf(answer).values].flatMap(([field, values]) =>
      values
        .filter((value) =>
          typeof value === "boolean" ? fields.has(field) : fields.get(field)?.includes(value),
        )
        .map((value) => `decision:${field} = ${value}`),
    );
  });
  const [language] = answerLanguagesOf(answer) ?? [];
  return [
    ...tools.map(({ name }) => `tool:${name}`),
    ...decisions,
    ...(language ? [`answer:${language}`] : []),
  ];
}
