import type { BundleRef } from "../../core/bundle/schema.ts";
import type { Place } from "../../core/routing/route.ts";
import type { Table, Write } from "./table.ts";

/** The repeated runs of one version's suite. */
export interface EvalSchedule extends Place {
  revision: number;
  bundle: BundleRef;
  /** The release that passed it, whose results each run is compared with. */
  releaseId: string;
  everyMs: number;
  /** When to start a run, or to start the evaluator again on one that is unfinished. */
  dueAtMs: number;
  runId?: string;
  /** A drop is reported once, and again only after a run that passed. */
  hasDropped?: boolean;
}

const PARTITION = "eval-schedules";

const keyOf = ({
  endpoint,
  environment,
  bundle,
}: Pick<EvalSchedule, keyof Place | "bundle">): Write["key"] => ({
  pk: PARTITION,
  sk: `${endpoint} ${environment} ${bundle.version}`,
});

export function allSchedules(control: Table): Promise<EvalSchedule[]> {
  return control.all({ partition: PARTITION });
}

/** Succeeds only over the revision before the schedule's own. */
export function scheduleWrite(schedule: EvalSchedule): Write {
  return { key: keyOf(schedule), body: schedule, revision: schedule.revision };
}
