import { acceptsTrialCalls } from "../../adapters/providers/registry.ts";
import { intactBundle, loadBundle } from "../../adapters/store/bundles.ts";
import { findPlan, findReport, findResults, keepPlan } from "../../adapters/store/evals.ts";
import { isCorruption } from "../../adapters/store/objects.ts";
import { loadSuite, registrationsAt } from "../../adapters/store/suites.ts";
import type { Page } from "../../adapters/store/table.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import type { GateStatus } from "../../core/checks/eval-gate.ts";
import { findWeakenedChecks, smokeSuiteOf, stableSuiteOf } from "../../core/evals/inherited-suites.ts";
import { batchesOf, type EvalPlan, type PlannedSuite, sizeOf } from "../../core/evals/plan.ts";
import type { EvalCase, EvalReport } from "../../core/evals/report.ts";
import { evalCaseSchema } from "../../core/evals/report.ts";
import { isFinal, type Release } from "../../core/release/release.ts";
import { lineOf } from "../../core/routing/changes.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { conclude, reportOf, stateOf } from "../evals/run-state.ts";
import type { Services } from "./services.ts";

/** Between two rounds the controller looks at the release, so a pause or a deadline takes effect. */
const BATCHES_PER_ROUND = 12;
const LONGEST_WAIT_SECONDS = 60;

/** Where a release's gate stands, and what its workflow is to run next. */
export async function gateStatusOf(services: Services, release: Release): Promise<GateStatus> {
  try {
    return await statusOfRun(services, release);
  } catch (error) {
    if (!isCorruption(error)) throw error;
    return { status: "failed", reasons: [`The eval gate cannot run. ${error.message}`] };
  }
}

async function statusOfRun(services: Services, release: Release): Promise<GateStatus> {
  const { objects, clock } = services;
  const plan = (await findPlan(objects, release.id)) ?? (await makePlan(services, release));
  if (!plan) return { status: "skipped", reasons: [] };
  const kept = await findReport(objects, release.id);
  if (kept) return statusOf(kept);

  const state = await stateOf(services, plan);
  if (state.stoppedBecause || state.pending.length === 0)
    return statusOf(await conclude(services, plan, state, clock()));
  const waitSeconds = Math.max(0, Math.ceil((state.notBeforeMs - clock()) / SECOND_MS));
  return {
    status: "running",
    reasons: [
      state.progress,
      ...(waitSeconds > 0 ? [`The provider asked to wait ${waitSeconds} more seconds.`] : []),
    ],
    batches: waitSeconds > LONGEST_WAIT_SECONDS ? [] : state.pending.slice(0, BATCHES_PER_ROUND),
    waitSeconds: Math.min(waitSeconds, LONGEST_WAIT_SECONDS),
  };
}

function statusOf({ verdict, reasons, suites }: EvalReport): GateStatus {
  const cases = suites.reduce((sum, { fallback, progress }) => sum + (fallback ? 0 : progress.done), 0);
  return { status: verdict === "passed" ? "passed" : "failed", reasons, cases };
}

async function makePlan(services: Services, release: Release): Promise<EvalPlan | undefined> {
  const { control, objects } = services;
  const { id: runId, endpoint, environment, candidate, policy } = release;
  const { bundle } = await loadBundle(objects, endpoint, candidate);
  // Without an intact stable to compare with, the floors alone apply.
  const stable = release.baseline && (await intactBundle(objects, endpoint, release.baseline));
  const { changedCases } = policy;

  const suites: PlannedSuite[] = bundle.eval ? [sizeOf(bundle.eval)] : [];
  const inherited =
    stable && policy.applyStableChecks ? stableSuiteOf(stable, bundle, changedCases) : undefined;
  if (inherited) suites.push({ stable: stable?.version, ...sizeOf(inherited) });
  for (const { line, consumer, digest } of await registrationsAt(control, release)) {
    if (line === lineOf(candidate.version))
      suites.push({ consumer, digest, ...sizeOf(await loadSuite(objects, endpoint, digest)) });
  }
  if (policy.smokeTestFallbacks) suites.push(...smokeRunsOf(services, bundle));
  if (suites.length === 0) return undefined;

  const baseline = stable && release.baseline;
  const weakenedChecks = stable && findWeakenedChecks(stable, bundle, changedCases);
  return keepPlan(objects, {
    runId,
    endpoint,
    environment,
    candidate,
    baseline,
    changedCases,
    easings: weakenedChecks,
    suites,
  });
}

function smokeRunsOf({ settings }: Services, bundle: Bundle): PlannedSuite[] {
  const suite = smokeSuiteOf(bundle);
  const takers = settings
    .providers()
    .filter(acceptsTrialCalls)
    .map(({ name }) => name);
  const fallbacks = (bundle.fallbacks ?? [])
    .filter(({ provider }) => takers.includes(provider))
    .map(modelKey);
  return suite ? [...new Set(fallbacks)].map((fallback) => ({ fallback, ...sizeOf(suite) })) : [];
}

/** A release's report: the one that was kept, or else what has run so far. */
export async function evalReportOf(services: Services, release: Release): Promise<EvalReport> {
  const kept = await findReport(services.objects, release.id);
  if (kept) return kept;
  const plan = await findPlan(services.objects, release.id);
  if (!plan) throw new HaldaneError("not_found", "no_eval", `Release ${release.id} has run no eval suite.`);
  const report = await reportOf(services, plan, await stateOf(services, plan));
  const ended = <T extends Pick<EvalReport, "verdict">>(part: T): T =>
    part.verdict === "running" && isFinal(release.state) ? { ...part, verdict: "stopped" } : part;
  return ended({ ...report, suites: report.suites.map(ended) });
}

/** One batch of a suite's results, the passing ones too. A suite is named by its place in the report. */
export async function evalCasesOf(
  { objects }: Services,
  release: Release,
  suiteIndex: number,
  cursor = 0,
): Promise<Page<EvalCase>> {
  const plan = await findPlan(objects, release.id);
  const planned = plan?.suites[suiteIndex];
  if (!plan || !planned)
    throw new HaldaneError("not_found", "no_eval", `Release ${release.id} has run no suite ${suiteIndex}.`);
  const [batch, next] = batchesOf(plan).filter(({ suite, number }) => suite === planned && number >= cursor);
  const results = (batch && (await findResults(objects, release.id, batch.number))) ?? [];
  return {
    items: results.map((result) => evalCaseSchema.parse(result)),
    nextCursor: next && String(next.number),
  };
}
