import { realpath } from "node:fs/promises";
import { dirname, relative } from "node:path";
import type { Command } from "commander";
import { type BundleOnDisk, findBundleFile, readBundle } from "../../../adapters/bundle-folder/folder.ts";
import { bundleAtCommit, bundleFilesUnder } from "../../../adapters/bundle-folder/tree.ts";
import { type Commit, commitAt } from "../../../adapters/files/git.ts";
import { pricesOf } from "../../../adapters/providers/prices.ts";
import { digestOf } from "../../../core/bundle/digest.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import { type CallSize, callSizeOf } from "../../../core/bundle/size.ts";
import { warningsOf } from "../../../core/lint/bundle-warnings.ts";
import type { Policy } from "../../../core/release/policy.ts";
import { formatCount } from "../../../core/text/format.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { fieldOf } from "../../../core/util/validation.ts";
import { deployedProviders } from "../../local/providers.ts";
import { baselineAt } from "../shared/baseline.ts";
import { checkPolicy, isPolicyFile, policyText, policyWarnings } from "../shared/check-policy.ts";
import { type CliContext, EXIT } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption } from "../shared/options.ts";

interface CheckOptions extends CommonOptions {
  since?: string;
  changed?: string[];
  baseline?: string;
  policy?: string;
  strict?: boolean;
}

interface Checked {
  folder: string;
  endpoint: string;
  version: string;
  digest: string;
  cases: number;
  call: CallSize;
  warnings: string[];
  notes: string[];
  /** The changed files that it is made from. */
  affectedBy: string[];
}

/** What counts as changed, and since when. */
interface Changes {
  paths: Set<string>;
  commit?: Commit;
}

export function registerCheck(program: Command, context: CliContext): void {
  command(
    program,
    "check [folder]",
    "Check a bundle, each in a folder, or a policy file, offline: errors, warnings, size and digest",
    [
      "check summarize",
      "check policy.yaml",
      "check prompts --since origin/main",
      "check prompts --changed prompts/shared/tone.md",
    ],
  )
    .option(
      "--since <commit>",
      "name the bundles that changed since this Git commit, and measure growth from it (default: HEAD)",
    )
    .option("--changed <files...>", "name the bundles that these files go into")
    .option("--baseline <bundle>", "measure growth from a folder, name@1.4.2 or `stable`")
    .option("-p, --policy <preset-or-file>", "check this policy too, and that it fits the bundle")
    .option("--strict", "exit 1 if there is a warning")
    .addOption(environmentOption())
    .action(async (folder: string = ".", options: CheckOptions) => {
      const isPolicy = await isPolicyFile(folder);
      const named = isPolicy ? folder : options.policy;
      const policy = named === undefined ? undefined : await checkPolicy(named);
      const files = isPolicy ? [] : await bundleFilesUnder(folder);
      if (named && policy) {
        const text = policyText(named, policy);
        if (isPolicy || (folder === "." && files.length === 0))
          return context.print(options, { policy }, () => text);
        context.note(text);
      }
      const changes = await changesOf(dirname(files[0] ?? folder), options);
      const bundles: Checked[] = [];
      const errors: HaldaneError[] = [];
      // With no bundle to be found, reading the folder says so.
      for (const file of files.length > 0 ? files : [folder]) {
        try {
          bundles.push(await check(context, file, changes, options, policy));
        } catch (error) {
          if (!(error instanceof HaldaneError) || files.length <= 1) throw error;
          errors.push(error);
        }
      }
      const affected = bundles.filter(({ affectedBy }) => affectedBy.length > 0).map((each) => each.folder);
      const all = { bundles, affected, errors: errors.map(({ code, message }) => ({ code, message })) };
      context.print(options, findBundleFile(folder) ? bundles[0] : all, () =>
        bundles.map((each) => textOf(context, each)).join("\n\n"),
      );
      for (const { message } of errors) context.note(`error: ${message}`);
      if (errors.length > 0) context.exitCode = EXIT.badInput;
      else if (options.strict && bundles.some(({ warnings }) => warnings.length > 0))
        context.exitCode = EXIT.refused;
    });
}

async function changesOf(folder: string, { since, changed }: CheckOptions): Promise<Changes> {
  const commit = await commitAt(folder, since ?? "HEAD");
  if (since && !commit)
    throw new HaldaneError("invalid", "unknown_commit", `Git knows no commit ${since} at ${folder}.`);
  return {
    commit,
    paths: new Set(changed ? await Promise.all(changed.map((file) => realpath(file))) : commit?.changed),
  };
}

async function check(
  context: CliContext,
  file: string,
  { paths, commit }: Changes,
  options: CheckOptions,
  policy?: Policy,
): Promise<Checked> {
  const { cwd } = context.terminal;
  const found = await readBundle(file, cwd);
  const { bundle, digest, notes } = found;
  const sources = new Set(await Promise.all(found.files.map((each) => realpath(each))));
  const affectedBy = [...sources].filter((each) => paths.has(each));
  const earlier = options.baseline
    ? await baselineAt(context, options.baseline, bundle, options.environment)
    : commit && affectedBy.length > 0 && (await bundleAtCommit(file, commit));
  return {
    folder: dirname(file),
    endpoint: bundle.endpoint,
    version: bundle.version,
    digest,
    cases: bundle.eval?.cases.length ?? 0,
    call: await callSizeOf(bundle, await pricesOf(bundle, await deployedProviders(cwd))),
    warnings: [
      ...warningLines(found, earlier || undefined),
      ...(policy ? policyWarnings(policy, bundle) : []),
    ],
    notes,
    affectedBy: affectedBy.map((each) => relative(cwd, each)),
  };
}

function warningLines({ bundle, digest, locate }: BundleOnDisk, earlier?: Bundle): string[] {
  const warnings = warningsOf(bundle, earlier);
  if (earlier?.version === bundle.version && digestOf(earlier) !== digest)
    warnings.push({
      path: ["version"],
      message: "is the same as before the change. If it is published, this needs a new one.",
    });
  return warnings.map(({ path, message }) =>
    [locate(path), fieldOf(path), message].filter(Boolean).join(": "),
  );
}

function textOf(context: CliContext, checked: Checked): string {
  const { endpoint, version, digest, cases, call, warnings, notes, affectedBy } = checked;
  return [
    `${endpoint} ${version} is valid${cases > 0 ? `, with ${formatCount(cases, "eval case")}` : ""}. ${digest}`,
    sizeText(call),
    ...(affectedBy.length > 0 ? [`It is affected by the change to ${affectedBy.join(", ")}.`] : []),
    ...warnings.map((warning) => `${context.paint("warn", "warning:")} ${warning}`),
    ...notes.map((note) => `${context.paint("dim", "note:")} ${note}`),
  ].join("\n");
}

function sizeText({
  promptTokens,
  inputTokens,
  maxOutputTokens,
  inputUsd,
  outputUsdPerThousand = 0,
}: CallSize): string {
  const usd = (amount: number): string =>
    `$${amount.toLocaleString("en-US", { maximumSignificantDigits: 2 })}`;
  const own =
    inputTokens === promptTokens ? " and the caller's input" : `, ${promptTokens} of them its prompt`;
  const size = `A call sends about ${inputTokens} tokens${own}`;
  if (inputUsd === undefined) return `${size}. The model's price is unknown: model.price gives it one.`;
  const output = maxOutputTokens
    ? `up to ${usd((maxOutputTokens * outputUsdPerThousand) / 1000)} for the answer`
    : `${usd(outputUsdPerThousand)} for each 1,000 tokens of the answer`;
  return `${size}: ${usd(inputUsd)}, and ${output}.`;
}
