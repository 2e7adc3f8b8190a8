import type { Guard } from "../bundle/guard-schema.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { Input } from "../protocol/chat.ts";
import { type Completion, completionOf } from "../protocol/chat.ts";
import { textIn } from "../protocol/completion-outcome.ts";
import type { Rewrite } from "../util/values.ts";
import { type Check, checkOf } from "./checks.ts";
import { rewriteInput, rewriteOutput } from "./texts.ts";

export interface Guarded<T> {
  /** With whatever was to be redacted taken out. */
  value: T;
  /** The `check` of each guard that fired. */
  hits: string[];
  blockedBy?: string;
  /** For the caller of a request that was blocked. */
  refusal?: string;
}

export interface Guards {
  checkInput<T extends Input>(input: T): Guarded<T>;
  /** A blocked answer comes back as a refusal. */
  checkOutput(completion: Completion): Guarded<Completion>;
  mayChangeOutput: boolean;
}

type Armed = Guard & { start: Check };

const guardsOfBundle = new WeakMap<Bundle, Promise<Guards>>();

/** Throws for a guard that cannot work, such as one whose pattern is not valid. */
export function guardsOf(bundle: Bundle): Promise<Guards> {
  const guards = guardsOfBundle.get(bundle) ?? arm(bundle);
  guardsOfBundle.set(bundle, guards);
  return guards;
}

async function arm(bundle: Bundle): Promise<Guards> {
  const armAll = (guards: Guard[] = []): Promise<Armed[]> =>
    Promise.all(guards.map(async (guard) => ({ ...guard, start: await checkOf(guard, bundle) })));
  const [input, output] = await Promise.all([armAll(bundle.guards?.input), armAll(bundle.guards?.output)]);
  const mayChangeOutput = output.some(({ action }) => action !== "count");
  const preconditions = bundle.preconditions && (await import("../graders/preconditions.ts"));
  return {
    mayChangeOutput,
    checkInput(value) {
      const result = apply(input, value, rewriteInput);
      if (result.blockedBy)
        return { ...result, refusal: `The ${result.blockedBy} guard blocked this request.` };
      const refusal = preconditions?.brokenPrecondition(bundle, result.value);
      if (!refusal) return result;
      return { ...result, hits: [...result.hits, "precondition"], blockedBy: "precondition", refusal };
    },
    checkOutput(completion) {
      const result = apply(output, mayChangeOutput ? withTextOnly(completion) : completion, rewriteAnswer);
      if (!result.blockedBy) return result;
      const refusal = `The ${result.blockedBy} guard blocked this answer.`;
      const { choices, vendor_reply, ...totals } = completion;
      return { ...result, value: completionOf({ refusal }, "content_filter", totals) };
    },
  };
}

function apply<T>(
  guards: Armed[],
  given: T,
  over: (value: T, start: () => Rewrite, guard: Guard) => T,
): Guarded<T> {
  let value = given;
  const hits: string[] = [];
  for (const guard of guards) {
    let hasFired = false;
    const startWatched = (): Rewrite => {
      const rewrite = guard.start();
      return (text) => {
        const rewritten = rewrite(text);
        hasFired ||= rewritten !== text;
        return rewritten;
      };
    };
    const redacted = over(value, startWatched, guard);
    if (!hasFired) continue;
    hits.push(guard.check);
    if (guard.action === "block") return { value, hits, blockedBy: guard.check };
    if (guard.action === "redact") value = redacted;
  }
  return { value, hits };
}

function rewriteAnswer(completion: Completion, start: () => Rewrite, { check }: Guard): Completion {
  // A schema governs neither a refusal nor the words that lead up to a tool call.
  const isExempt = completion.choices.every(
    ({ message }) => message.refusal || message.tool_calls?.length || message.function_call,
  );
  if (check === "schema" && isExempt) return completion;
  const rewritten = rewriteOutput(completion, start(), check === "personalData" || check === "promptLeak");
  if (check !== "length") return rewritten;
  for (const [index, choice] of rewritten.choices.entries()) {
    if (textIn(choice.message.content) !== textIn(completion.choices[index]?.message.content))
      choice.finish_reason = "length";
  }
  return rewritten;
}

/** Log probabilities, reasoning and the provider's own reply spell an answer out again, in fields that no guard reads. */
function withTextOnly({ vendor_reply, ...completion }: Completion): Completion {
  const choices = completion.choices.map(({ index, finish_reason, message }) => {
    const { role, content, refusal, tool_calls, function_call } = message;
    const kept = { role, content, refusal, tool_calls, ...(function_call && { function_call }) };
    return { index, finish_reason, message: kept };
  });
  return { ...completion, choices };
}
