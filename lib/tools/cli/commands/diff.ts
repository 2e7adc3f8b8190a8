import { existsSync, statSync } from "node:fs";
import { type Command, Option } from "commander";
import { readBundle } from "../../../adapters/bundle-folder/folder.ts";
import { readRecording } from "../../../adapters/files/recording.ts";
import { measurerFor } from "../../../core/behavior/measure.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import { requiredBump } from "../../../core/changelog/bump.ts";
import { diffBundles } from "../../../core/changelog/bundle-diff.ts";
import {
  type BundleDiff,
  bundleDiffBlocks,
  recordingDiffBlocks,
} from "../../../core/changelog/diff-report.ts";
import { measureRows } from "../../../core/changelog/pairing.ts";
import { answerChangeBetween } from "../../../core/changelog/recorded-decisions.ts";
import { diffRecordings, type RecordingDiff } from "../../../core/changelog/recording-diff.ts";
import { type Block, toMarkdown } from "../../../core/text/document.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { blocksText } from "../shared/blocks.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption } from "../shared/options.ts";
import { bundlePathOf, isPublishedName } from "../shared/published.ts";

interface DiffOptions extends CommonOptions {
  markdown?: boolean;
  bundle?: string;
}

export function registerDiff(program: Command, context: CliContext): void {
  command(
    program,
    "diff <baseline> <candidate>",
    "Compare two recordings by behaviour, or two bundles by structure",
    [
      "diff before.jsonl after.jsonl",
      "diff before.jsonl after.jsonl --bundle summarize --markdown",
      "diff summarize@1.4.2 summarize",
    ],
  )
    .addOption(new Option("--markdown", "print Markdown, for a pull request").conflicts("json"))
    .option(
      "--bundle <bundle>",
      "measure recordings by this bundle's contract, schema, tools and refusal patterns",
    )
    .addOption(environmentOption())
    .action(async (baseline: string, candidate: string, options: DiffOptions) => {
      const print = (data: unknown, blocks: Block[]): void =>
        context.print(options, data, () =>
          options.markdown ? toMarkdown(blocks).trimEnd() : blocksText(blocks, context),
        );
      if (areBundles(baseline, candidate)) {
        const diff = await compareBundles(context, baseline, candidate, options);
        print(diff, bundleDiffBlocks(diff));
      } else {
        const diff = await compareRecordings(context, baseline, candidate, options);
        print(diff, recordingDiffBlocks(diff));
      }
    });
}

function areBundles(...targets: string[]): boolean {
  const missing = targets.find((target) => !isPublishedName(target) && !existsSync(target));
  if (missing !== undefined) {
    const message = `Cannot read ${missing}: there is no such file or folder. A published bundle is written name@1.4.2.`;
    throw new HaldaneError("invalid", "unreadable_file", message);
  }
  const isBundle = (target: string): boolean =>
    isPublishedName(target) || /\.ya?ml$/i.test(target) || statSync(target).isDirectory();
  const [bundle, recording] = [targets.find(isBundle), targets.find((target) => !isBundle(target))];
  if (bundle === undefined || recording === undefined) return bundle !== undefined;
  const message = `${bundle} is a bundle and ${recording} a recording. Compare two of one kind.`;
  throw new HaldaneError("invalid", "mixed_diff", message);
}

async function compareRecordings(
  context: CliContext,
  baseline: string,
  candidate: string,
  options: DiffOptions,
): Promise<RecordingDiff> {
  const bundle = options.bundle === undefined ? undefined : await bundleAt(context, options.bundle, options);
  const measure = await measurerFor(bundle ?? {});
  const before = await measureRows(readRecording(baseline), measure);
  const after = await measureRows(readRecording(candidate), measure);
  return {
    ...diffRecordings(before, after, bundle),
    answerChange: await answerChangeBetween(before, after, bundle),
  };
}

async function compareBundles(
  context: CliContext,
  baseline: string,
  candidate: string,
  options: DiffOptions,
): Promise<BundleDiff> {
  if (options.bundle !== undefined)
    throw new HaldaneError("invalid", "mixed_diff", "--bundle is for two recordings, and these are bundles.");
  const before = await bundleAt(context, baseline, options);
  const after = await bundleAt(context, candidate, options);
  return {
    baseline: `${before.endpoint}@${before.version}`,
    candidate: `${after.endpoint}@${after.version}`,
    ...requiredBump(before, after),
    changes: diffBundles(before, after),
  };
}

async function bundleAt(context: CliContext, target: string, { environment }: DiffOptions): Promise<Bundle> {
  if (!isPublishedName(target)) return (await readBundle(target, context.terminal.cwd)).bundle;
  const found = await context
    .api()
    .json<{ bundle: Bundle }>("GET", bundlePathOf(target), { query: { environment } });
  return found.bundle;
}
