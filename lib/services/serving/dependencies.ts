import type { Log } from "../../core/util/log.ts";
import type { Clock } from "../../core/util/time.ts";
import type { Runner } from "../runner/runner.ts";
import type { GatewayStore } from "./store.ts";

/** What it takes to serve bundles, to callers or in shadow. */
export interface ServingDependencies {
  store: GatewayStore;
  run: Runner;
  log: Log;
  clock: Clock;
  /** @default Math.random */
  random?(): number;
}
