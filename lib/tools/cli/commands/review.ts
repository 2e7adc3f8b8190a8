import { createInterface } from "node:readline/promises";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Model } from "../../../core/protocol/model.ts";
import { answerText, inputText } from "../../../core/release/kept-text.ts";
import type { ShadowLimits } from "../../../core/release/policy.ts";
import type { Release } from "../../../core/release/release.ts";
import type { ReviewChoice, ReviewQueue } from "../../../core/release/review-pair.ts";
import { CHOICES } from "../../../core/release/review-pair.ts";
import { formatCount } from "../../../core/text/format.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import type { CommonOptions } from "../shared/options.ts";
import { command, environmentOption, positiveInteger, reasonOption } from "../shared/options.ts";
import { headlineOf } from "../shared/release-text.ts";
import { releaseIdOf } from "../shared/targets.ts";

interface ReviewOptions extends CommonOptions {
  pair?: string;
  better?: ReviewChoice;
  limit: number;
}

const CHOICE_OF_KEY = new Map<string, ReviewChoice>([
  ["a", "a"],
  ["b", "b"],
  ["t", "tie"],
  ["tie", "tie"],
]);

export function registerReview(program: Command, context: CliContext): void {
  command(
    program,
    "review <endpoint-or-release>",
    "Label shadow pairs that differ, blind; at a terminal it asks for each",
    ["review triage", "review triage --limit 20 --json", "review triage --pair answers-042 --better a"],
  )
    .option("--pair <id>", "the pair to label")
    .addOption(new Option("--better <answer>", "which of its answers is better").choices(CHOICES))
    .option("--limit <count>", "pairs to list", positiveInteger, 1)
    .addOption(environmentOption())
    .action(async (target: string, options: ReviewOptions) => {
      const { pair, better, limit, json } = options;
      if ((pair === undefined) !== (better === undefined))
        throw new HaldaneError("invalid", "invalid_request", "Give both --pair and --better.");
      const id = await releaseIdOf(context.api(), target, options.environment);
      const { stdin } = context.terminal;
      if (pair && better) await label(context, id, pair, better);
      else if (stdin?.isTTY && !json) return interview(context, id, stdin);

      const queue = await queueOf(context, id, limit);
      const hint = queue.items[0]
        ? `Next: haldane review ${id} --pair ${queue.items[0].id} --better a|b|tie`
        : "No pair waits for a label.";
      context.print(options, queue, () =>
        [...queue.items.map((each) => pairText(each, context)), `${progressText(queue)}${hint}`].join("\n\n"),
      );
    });

  command(
    program,
    "raise <endpoint-or-release>",
    "Raise a running release's limits, name its judge, or have it keep pairs",
    ["raise summarize --judge openai/gpt-5", 'raise summarize --max-cost-usd 50 --reason "a large model"'],
  )
    .option("--max-calls <count>", "shadow calls", positiveInteger)
    .option("--max-repeats <count>", "calls that ask stable again, or an earlier version", positiveInteger)
    .option("--max-judge-calls <count>", "calls to a judge", positiveInteger)
    .option("--max-cost-usd <dollars>", "what all three may cost", amount)
    .option("--judge <provider/model>", "a judge, where none has given a usable verdict", judge)
    .option(
      "--keep-text-days <days>",
      "keep redacted pairs from now on, to look at and label; for admins",
      amount,
    )
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (target: string, options: CommonOptions & ShadowLimits) => {
      const { environment, json, ...body } = options;
      const id = await releaseIdOf(context.api(), target, environment);
      const release = await context.api().json<Release>("POST", route`/v1/releases/${id}/limits`, { body });
      context.print(options, release, () => `Raised. ${headlineOf(release, context)}`);
    });
}

function queueOf(context: CliContext, id: string, limit: number): Promise<ReviewQueue> {
  return context.api().json("GET", route`/v1/releases/${id}/review`, { query: { limit: String(limit) } });
}

function label(context: CliContext, id: string, pair: string, better: ReviewChoice): Promise<Release> {
  return context.api().json("POST", route`/v1/releases/${id}/review`, { body: { pair, better } });
}

async function interview(context: CliContext, id: string, input: NodeJS.ReadableStream): Promise<void> {
  const lines = createInterface({ input });
  const answers = lines[Symbol.asyncIterator]();
  const say = (text: string): void => context.print({}, undefined, () => text);
  const skipped = new Set<string>();
  try {
    for (;;) {
      const queue = await queueOf(context, id, Math.min(50, skipped.size + 1));
      const pair = queue.items.find((each) => !skipped.has(each.id));
      if (!pair || queue.review?.status !== "unknown")
        return say(`${progressText(queue)}Next: haldane status ${id}`);
      say(
        `\n${pairText(pair, context)}\n\n${progressText(queue)}Which is better? a, b, t for a tie, s to skip, q to quit:`,
      );
      const typed = String((await answers.next()).value ?? "q")
        .trim()
        .toLowerCase();
      const choice = CHOICE_OF_KEY.get(typed);
      if (typed === "q") return;
      if (typed === "s") skipped.add(pair.id);
      if (choice) await label(context, id, pair.id, choice);
    }
  } finally {
    lines.close();
  }
}

function pairText({ id, input, a, b }: ReviewQueue["items"][number], context: CliContext): string {
  const part = (title: string, text: string): string =>
    `${context.paint("bold", title)}\n${text.replace(/^/gm, "  ")}`;
  return [
    part(`Input of ${id}`, inputText(input)),
    part("Answer A", answerText(a)),
    part("Answer B", answerText(b)),
  ].join("\n");
}

function progressText({ review }: ReviewQueue): string {
  if (!review) return "";
  const { status, labels, labelsNeeded } = review;
  const finding = {
    worse: ": the candidate is worse",
    no_worse: ": the candidate is no worse",
    unknown: labelsNeeded ? `, and about ${labelsNeeded} more needed` : "",
  }[status];
  return `${formatCount(labels, "label")} counted${finding}. `;
}

function judge(text: string): Model {
  const [, provider, id] = /^([^/]+)\/(.+)$/.exec(text) ?? [];
  if (provider && id) return { provider, id };
  throw new InvalidArgumentError("Write a provider and a model, such as openai/gpt-5.");
}

function amount(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Write an amount above 0, such as 12.50.");
}
