import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { readBundle } from "../../../adapters/bundle-folder/folder.ts";
import { readRecording } from "../../../adapters/files/recording.ts";
import type { Arm } from "../../../core/analysis/evidence.ts";
import type { RecordingRow } from "../../../core/behavior/recording.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import type { Suite } from "../../../core/bundle/suite-schema.ts";
import { findWeakenedChecks } from "../../../core/evals/inherited-suites.ts";
import { junitOf, reportBlocks } from "../../../core/evals/presentation.ts";
import { replaying, rowOf } from "../../../core/evals/recording.ts";
import type { EvalReport } from "../../../core/evals/report.ts";
import type { Target } from "../../../core/evals/run.ts";
import { gateReportOf } from "../../../core/evals/verdict.ts";
import { resolvePolicy } from "../../../core/release/resolve-policy.ts";
import { toMarkdown } from "../../../core/text/document.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { groupBy } from "../../../core/util/values.ts";
import { route } from "../shared/api-client.ts";
import { baselineAt } from "../shared/baseline.ts";
import { blocksText } from "../shared/blocks.ts";
import { type CliContext, EXIT } from "../shared/context.ts";
import type { LocalEval, LocalRun } from "../shared/local-eval.ts";
import { inheritedReports, localReportOf } from "../shared/local-gate.ts";
import { command, environmentOption, positiveInteger } from "../shared/options.ts";
import { writeOutput } from "../shared/output-file.ts";
import { chosenSuite, type SuiteOptions, withSuiteOptions } from "../shared/suite-options.ts";
import { isReleaseId, readPolicy } from "../shared/targets.ts";

interface EvalOptions extends SuiteOptions {
  baseline?: string;
  replay?: string;
  record?: string;
  recordBaseline?: string;
  junit?: string;
  policy?: string;
  show: number;
}

export function registerEval(program: Command, context: CliContext): void {
  const evaluate = command(
    program,
    "eval [folder]",
    "Run a bundle's suite here, or show a release's gate; exit 1 if it fails",
    [
      "eval summarize --smoke",
      "eval summarize --baseline stable --junit eval.xml",
      "eval summarize --baseline before.jsonl --replay after.jsonl",
      "eval rel_0mjd3k2a100f3a9c41b7e",
    ],
  )
    .option("--baseline <bundle>", "compare with a folder, name@1.4.2, `stable`, or a recording (.jsonl)")
    .option("--replay <recording>", "take the bundle's answers from a recording, and call no model")
    .option("--record <file>", "write the answers as a recording")
    .option("--record-baseline <file>", "write the baseline's answers as a recording")
    .option("--junit <file>", "write JUnit XML")
    .option(
      "-p, --policy <preset-or-file>",
      "the release's policy, for the cases that it declares as changed",
    )
    .option("--show <count>", "failing cases to list", positiveInteger, 10)
    .addOption(environmentOption());
  withSuiteOptions(evaluate).action(async (target: string = ".", options: EvalOptions) => {
    const { subject, report } =
      isReleaseId(target) && !existsSync(target)
        ? {
            subject: target,
            report: await context.api().json<EvalReport>("GET", route`/v1/releases/${target}/eval`),
          }
        : await runHere(context, target, options);
    const blocks = reportBlocks(subject, report, options.show);
    context.print(options, report, () =>
      options.markdown ? toMarkdown(blocks).trimEnd() : blocksText(blocks, context),
    );
    if (report.verdict === "failed") context.exitCode = EXIT.refused;
  });
}

async function runHere(
  context: CliContext,
  folder: string,
  options: EvalOptions,
): Promise<{ subject: string; report: EvalReport }> {
  const found = await readBundle(folder, context.terminal.cwd);
  const { bundle } = found;
  const suite = chosenSuite(found, options);
  checkFiles(options, found.files);
  for (const note of found.notes) context.note(`note: ${note}`);

  // Loaded late, so that the other commands start without the providers.
  const localEval = new (await import("../shared/local-eval.ts")).LocalEval(
    context,
    options,
    suite.maxCostUsd,
  );
  try {
    const subject = `${bundle.endpoint} ${bundle.version}`;
    const candidate = options.replay
      ? await replayed(context, options.replay, bundle)
      : await localEval.target(bundle);
    const stable = await stableOf(context, localEval, bundle, options);
    const run = await localEval.run(subject, {
      suite,
      candidate,
      stable,
      judge: await localEval.judge(bundle, suite),
    });
    const policy = resolvePolicy(await readPolicy(options.policy));
    const isWhole = !options.smoke && options.tag === undefined && !options.replay;
    const others = isWhole ? await inheritedReports(context, localEval, { candidate, stable }, policy) : [];
    const weakenedChecks = stable && findWeakenedChecks(stable.bundle, bundle, policy.changedCases);
    const report = gateReportOf([localReportOf(suite, run), ...others], localEval.costUsd, weakenedChecks);
    if (options.record) await writeOutput(options.record, recordingOf(suite, run, "candidate"));
    if (options.recordBaseline) await writeOutput(options.recordBaseline, recordingOf(suite, run, "stable"));
    if (options.junit) await writeOutput(options.junit, junitOf(bundle.endpoint, report, run.results));
    return { subject, report };
  } finally {
    await localEval.close();
  }
}

function checkFiles({ baseline, replay, record, recordBaseline, junit }: EvalOptions, read: string[]): void {
  if (recordBaseline && !baseline)
    throw new HaldaneError("invalid", "no_baseline", "--record-baseline needs --baseline.");
  const taken = new Set([...read, ...[baseline ?? [], replay ?? []].flat().map((file) => resolve(file))]);
  for (const file of [record ?? [], recordBaseline ?? [], junit ?? []].flat()) {
    if (taken.has(resolve(file)))
      throw new HaldaneError(
        "invalid",
        "file_in_use",
        `This run also reads or writes ${file}. Write to another file.`,
      );
    taken.add(resolve(file));
  }
}

async function stableOf(
  context: CliContext,
  localEval: LocalEval,
  bundle: Bundle,
  options: EvalOptions,
): Promise<Target | undefined> {
  const { baseline, environment } = options;
  if (baseline === undefined) return undefined;
  if (/\.(jsonl|ndjson)$/i.test(baseline)) return replayed(context, baseline, bundle);
  const stable = await baselineAt(context, baseline, bundle, environment);
  return stable && localEval.target(stable);
}

async function replayed(context: CliContext, file: string, bundle: Bundle): Promise<Target> {
  const rows: RecordingRow[] = [];
  for await (const row of readRecording(file)) rows.push(row);
  context.note(context.paint("dim", `Replaying ${file} in the place of a model.`));
  return { bundle, ask: replaying(rows, bundle) };
}

/** In the order of the cases, whatever order they finished in. */
function recordingOf({ cases }: Suite, { answers }: LocalRun, wanted: Arm): string {
  const byCase = groupBy(answers, ({ arm, caseId }) => (arm === wanted ? caseId : undefined));
  const rows = cases.flatMap((each) =>
    (byCase.get(each.id) ?? []).map(({ outcome }) => rowOf(each, outcome)),
  );
  return rows.map((row) => `${JSON.stringify(row)}\n`).join("");
}
