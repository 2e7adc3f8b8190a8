import type { ReleaseState } from "./release.ts";

/** The input of an execution, and of each of its steps. */
export interface StepInput {
  releaseId: string;
  /** `Release.execution` when this execution was started. */
  execution: number;
  /** Roughly the history events that this execution has used. */
  historyEvents: number;
}

/** What a step hands to the state machine, and so to the next step. */
export interface StepResult extends StepInput {
  /** `superseded`: another execution runs this release now. */
  next: ReleaseState | "superseded";
  waitSeconds: number;
  /** While evaluating: the eval batches to run before the next step. */
  batches: number[];
}
