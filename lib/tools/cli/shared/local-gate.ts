import { modelKey } from "../../../core/bundle/identity.ts";
import type { Suite } from "../../../core/bundle/suite-schema.ts";
import {
  onFallback,
  smokeReportOf,
  smokeSuiteOf,
  stableSuiteOf,
} from "../../../core/evals/inherited-suites.ts";
import type { SuiteReport } from "../../../core/evals/report.ts";
import type { SuiteRun } from "../../../core/evals/run.ts";
import { scoreSuite } from "../../../core/evals/verdict.ts";
import type { Policy } from "../../../core/release/policy.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import type { CliContext } from "./context.ts";
import type { LocalEval, LocalRun } from "./local-eval.ts";

// The parts of a release's gate beside the bundle's own suite, run on this machine.

export function localReportOf(
  suite: Suite,
  { results, stoppedBecause }: LocalRun,
  score = scoreSuite,
): SuiteReport {
  const report = score(suite, results);
  return stoppedBecause ? { ...report, verdict: "failed", reasons: [stoppedBecause] } : report;
}

export async function inheritedReports(
  context: CliContext,
  localEval: LocalEval,
  { candidate, stable }: Pick<SuiteRun, "candidate" | "stable">,
  policy: Policy,
): Promise<SuiteReport[]> {
  const { bundle } = candidate;
  const reports: SuiteReport[] = [];
  const suite =
    stable && policy.applyStableChecks
      ? stableSuiteOf(stable.bundle, bundle, policy.changedCases)
      : undefined;
  if (stable && suite) {
    const { version } = stable.bundle;
    const run = await localEval.run(`the suite of ${version}`, {
      suite,
      candidate,
      stable,
      judge: await localEval.judge(stable.bundle, suite),
    });
    reports.push({ ...localReportOf(suite, run), stable: version });
  }

  const smoke = policy.smokeTestFallbacks ? smokeSuiteOf(bundle) : undefined;
  for (const model of bundle.fallbacks ?? []) {
    if (!smoke) break;
    const fallback = modelKey(model);
    try {
      const target = await localEval.target(onFallback(bundle, model));
      const run = await localEval.run(fallback, {
        suite: smoke,
        candidate: target,
        judge: await localEval.judge(bundle, smoke),
      });
      reports.push({ ...localReportOf(smoke, run, smokeReportOf), fallback });
    } catch (error) {
      // A machine that has no key for a fallback's provider can still run the suite.
      if (!(error instanceof HaldaneError)) throw error;
      context.note(`note: The fallback ${fallback} was not tried. ${error.message}`);
    }
  }
  return reports;
}
