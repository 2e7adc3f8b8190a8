// A run of the gate. Its plan, results and report lie in the bucket; what it needs only while it runs expires.
import type { EvalPlan } from "../../core/evals/plan.ts";
import type { EvalReport, EvalScore } from "../../core/evals/report.ts";
import type { Attempt, CaseResult } from "../../core/evals/results.ts";
import type { Place } from "../../core/routing/route.ts";
import type { Objects } from "./objects.ts";
import type { Page, PageRequest, Table } from "./table.ts";

/** How a batch last ended. */
export type BatchState = { batch: number } & (
  | { status: "done"; cases: number; costUsd: number }
  | { status: "postponed"; untilMs: number }
  | { status: "over_budget"; reason: string; costUsd: number }
);

const keyOf = (runId: string, name: string): string => `reports/evals/${runId}/${name}.json`;
const scoresOf = ({ endpoint, environment }: Place): string => `eval-scores#${endpoint}#${environment}`;

/** Returns the one that stands. */
async function keep<T>(objects: Objects, key: string, body: T): Promise<T> {
  return (await objects.create(key, body)) ? body : ((await objects.get<T>(key)) ?? body);
}

export function keepPlan(objects: Objects, plan: EvalPlan): Promise<EvalPlan> {
  return keep(objects, keyOf(plan.runId, "plan"), plan);
}

export function findPlan(objects: Objects, runId: string): Promise<EvalPlan | undefined> {
  return objects.get(keyOf(runId, "plan"));
}

export function keepReport(objects: Objects, runId: string, report: EvalReport): Promise<EvalReport> {
  return keep(objects, keyOf(runId, "report"), report);
}

export function findReport(objects: Objects, runId: string): Promise<EvalReport | undefined> {
  return objects.get(keyOf(runId, "report"));
}

export function keepResults(
  objects: Objects,
  runId: string,
  batch: number,
  results: CaseResult[],
): Promise<boolean> {
  return objects.create(keyOf(runId, `batch-${batch}`), results);
}

export function findResults(
  objects: Objects,
  runId: string,
  batch: number,
): Promise<CaseResult[] | undefined> {
  return objects.get(keyOf(runId, `batch-${batch}`));
}

/** The scratch items of one run, in the evidence table. */
export class RunNotes {
  readonly #evidence: Table;
  readonly #partition: string;
  readonly #expiresAtMs: number;

  constructor(evidence: Table, runId: string, expiresAtMs = 0) {
    this.#evidence = evidence;
    this.#partition = `eval#${runId}`;
    this.#expiresAtMs = expiresAtMs;
  }

  batchStates(): Promise<BatchState[]> {
    return this.#evidence.all({ partition: this.#partition });
  }

  noteBatch(state: BatchState): Promise<boolean> {
    return this.#put(this.#partition, String(state.batch), state);
  }

  attempts(batch: number): Promise<Attempt[]> {
    return this.#evidence.all({ partition: `${this.#partition}#${batch}` });
  }

  noteAttempt(batch: number, attempt: Attempt): Promise<boolean> {
    const { arm, repeat, caseId } = attempt;
    return this.#put(`${this.#partition}#${batch}`, `${arm} ${repeat} ${caseId}`, attempt);
  }

  #put(pk: string, sk: string, body: unknown): Promise<boolean> {
    return this.#evidence.put({ key: { pk, sk }, body, expiresAtMs: this.#expiresAtMs });
  }
}

/** Ids of releases and of scheduled runs sort by time after their prefix. To write a score again changes nothing. */
export function putScore(control: Table, place: Place, score: EvalScore): Promise<boolean> {
  return control.put({
    key: { pk: scoresOf(place), sk: score.runId.replace(/^\w+?_/, "") },
    body: score,
    revision: 1,
  });
}

/** Newest first. */
export function listScores(control: Table, place: Place, page: PageRequest): Promise<Page<EvalScore>> {
  return control.page({ partition: scoresOf(place), newestFirst: true }, page);
}
