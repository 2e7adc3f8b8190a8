import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import type { Command } from "commander";
import { readBundle } from "../../../adapters/bundle-folder/folder.ts";
import { readText } from "../../../adapters/files/text.ts";
import { CARDS } from "../../../core/bundle/card-fields.ts";
import { type Cards, cardsOf } from "../../../core/changelog/cards.ts";
import { textDiff } from "../../../core/changelog/text-diff.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { blocksText } from "../shared/blocks.ts";
import { type CliContext, EXIT } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption } from "../shared/options.ts";
import { bundlePathOf, isPublishedName } from "../shared/published.ts";

interface CardsOptions extends CommonOptions {
  out?: string;
  check?: boolean;
}

interface CardFile {
  path: string;
  text: string;
}

export function registerCards(program: Command, context: CliContext): void {
  command(program, "cards [bundle]", "Generate a bundle's system card, help article and support runbook", [
    "cards summarize",
    "cards summarize --check",
    "cards summarize@1.4.2",
  ])
    .option("--out <folder>", "where the cards are kept (default: cards in the bundle's folder)")
    .option("--check", "write nothing, and exit 1 if the kept cards do not match the bundle")
    .addOption(environmentOption())
    .action(async (target: string = ".", options: CardsOptions) => {
      if (isPublishedName(target)) return servedCards(context, target, options);
      const onDisk = await readBundle(target, context.terminal.cwd);
      const [bundleFile = target] = onDisk.files;
      const files = filesOf(
        cardsOf(onDisk),
        options.out ?? relative(".", join(dirname(bundleFile), "cards")),
      );
      const source = files.find(({ path }) => onDisk.files.some((file) => relative(file, path) === ""));
      if (source) {
        const message = `${source.path} is a file of the bundle, and a card would overwrite it. Move it, or choose another --out.`;
        throw new HaldaneError("invalid", "card_overwrites_source", message);
      }
      return (options.check ? check : write)(context, files, options);
    });
}

/** These hold the measured behaviour baseline too. */
async function servedCards(context: CliContext, target: string, options: CardsOptions): Promise<void> {
  const { out, environment } = options;
  if (options.check && out === undefined)
    throw new HaldaneError("invalid", "missing_option", "Say with --out where the cards to check are kept.");
  const cards = await context
    .api()
    .json<Cards>("GET", `${bundlePathOf(target)}/cards`, { query: { environment } });
  if (out !== undefined) return (options.check ? check : write)(context, filesOf(cards, out), options);
  context.print(options, cards, () =>
    CARDS.map((card) => cards[card])
      .join("\n")
      .trimEnd(),
  );
}

function filesOf(cards: Cards, folder: string): CardFile[] {
  return CARDS.map((card) => ({ path: join(folder, `${card}.md`), text: cards[card] }));
}

async function write(context: CliContext, files: CardFile[], options: CardsOptions): Promise<void> {
  for (const { path, text } of files) {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  }
  const written = files.map(({ path }) => path);
  context.print(options, { written }, () => written.map((path) => `Wrote ${path}`).join("\n"));
}

async function check(context: CliContext, files: CardFile[], options: CardsOptions): Promise<void> {
  const stale: { path: string; diff?: string }[] = [];
  for (const { path, text } of files) {
    const kept = existsSync(path) ? (await readText(path)).trimEnd() : undefined;
    if (kept !== text.trimEnd())
      stale.push({ path, diff: kept === undefined ? kept : textDiff(kept, text.trimEnd()) });
  }
  if (stale.length > 0) context.exitCode = EXIT.refused;
  const faults = stale.flatMap(({ path, diff }) =>
    diff
      ? [{ paragraph: `${path} does not match the bundle:` }, { diff }]
      : [{ paragraph: `${path} is missing.` }],
  );
  const verdict =
    stale.length > 0
      ? "Run this again without --check, and commit the cards."
      : "The cards match the bundle.";
  context.print(options, { stale }, () => blocksText([...faults, { paragraph: verdict }], context));
}
