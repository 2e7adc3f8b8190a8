import type { QueuedJob } from "../../../adapters/store/shadow-queue.ts";
import type { Log } from "../../../core/util/log.ts";
import type { Clock } from "../../../core/util/time.ts";
import type { Runner } from "../../../services/runner/runner.ts";
import type { GatewayStore } from "../../../services/serving/store.ts";

export interface GatewayDependencies {
  store: GatewayStore;
  run: Runner;
  queueShadow(job: QueuedJob): Promise<void>;
  log: Log;
  clock: Clock;
  random(): number;
  /** Absent means the origin of each request. */
  publicUrl?: string;
  /** Names this gateway in its metrics. */
  service: string;
  /** Lambda freezes an instance when its response ends, so there the response waits for what is being written. */
  waitsForWrites: boolean;
}
