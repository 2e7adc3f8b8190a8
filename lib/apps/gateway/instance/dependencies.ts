import type { QueuedJob } from "../../../adapters/store/shadow-queue.ts";
import type { ServingDependencies } from "../../../services/serving/dependencies.ts";

export interface GatewayDependencies extends ServingDependencies {
  queueShadow(job: QueuedJob): Promise<void>;

  random(): number;
  /** Absent means the origin of each request. */
  publicUrl?: string;
  /** Names this gateway in its metrics. */
  service: string;
  /** Lambda freezes an instance when its response ends, so there the response waits for what is being written. */
  waitsForWrites: boolean;
}
