import { jsonLog } from "../../adapters/aws/log.ts";
import { Workflow } from "../../adapters/aws/workflow.ts";
import { connect, type Storage } from "../../adapters/store/connect.ts";
import type { Settings } from "../../core/deployment/settings.ts";
import type { Log } from "../../core/util/log.ts";
import type { Clock } from "../../core/util/time.ts";

/** What the control plane works with. */
export interface Services extends Storage {
  workflow: Pick<Workflow, "start" | "statusOf">;
  settings: Settings;
  clock: Clock;
  log: Log;
}

export interface ServiceOptions {
  log?: Log;
  /** For the controller, which cannot be told of the state machine that is told of it. */
  stateMachineArn?: string;
}

export function servicesFrom(
  settings: Settings,
  { log = jsonLog, stateMachineArn }: ServiceOptions = {},
): Services {
  const workflow = new Workflow(stateMachineArn ?? settings.get("stateMachineArn"));
  return { ...connect(settings), workflow, settings, clock: Date.now, log };
}
