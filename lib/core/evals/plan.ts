import type { BundleRef } from "../bundle/schema.ts";
import type { Suite } from "../bundle/suite-schema.ts";

/** Few enough calls to end well within a function's time, many enough to keep a workflow's history short. */
const RUNS_PER_BATCH = 50;

export interface PlannedSuite {
  /** Whose it is, unless it is the bundle's own: a consumer's, that of stable's version, or a smoke run of a fallback model. */
  consumer?: string;
  stable?: string;
  fallback?: string;
  /** Of a consumer's suite, as it is stored. */
  digest?: string;
  cases: number;
  casesPerBatch: number;
}

/** What one run of the gate is to do. It is fixed at the start, so a suite registered later cannot shift its batches. */
export interface EvalPlan {
  /** The release's id, or that of a scheduled run. */
  runId: string;
  endpoint: string;
  environment: string;
  candidate: BundleRef;
  baseline?: BundleRef;
  /** In a scheduled run: the release whose results it is compared with. */
  referenceId?: string;
  changedCases?: ChangedCases[];
  /** The checks that the suite has weakened since stable's, under the name that stored plans have. */
  easings?: string[];
  suites: PlannedSuite[];
}

export interface Batch {
  number: number;
  suite: PlannedSuite;
  /** The index of its first case. */
  start: number;
}

export function sizeOf({ cases, repeats = 1 }: Suite): Pick<PlannedSuite, "cases" | "casesPerBatch"> {
  return { cases: cases.length, casesPerBatch: Math.ceil(RUNS_PER_BATCH / repeats) };
}

export function batchesOf({ suites }: EvalPlan): Batch[] {
  const batches: Batch[] = [];
  for (const suite of suites) {
    for (let start = 0; start < suite.cases; start += suite.casesPerBatch)
      batches.push({ number: batches.length, suite, start });
  }
  return batches;
}

type Owner = Pick<PlannedSuite, "consumer" | "stable" | "fallback">;

export function ownerOf({ consumer, stable, fallback }: Owner): Owner {
  return { consumer, stable, fallback };
}

/** Such as `the suite of 1.4.2`. Nothing for the bundle's own. */
export function titleOfSuite({ consumer, stable, fallback }: Owner): string | undefined {
  if (fallback) return `the smoke run of the fallback ${fallback}`;
  return (consumer ?? stable) && `the suite of ${consumer ?? stable}`;
}

/** Cases of stable's suite that a release means to answer otherwise. */
export interface ChangedCases {
  cases: string[];
  reason: string;
}
