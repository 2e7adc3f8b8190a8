import type { Connection } from "../../adapters/providers/registry.ts";
import type { Log } from "../../core/util/log.ts";
import type { Clock } from "../../core/util/time.ts";
import type { Runner } from "../runner/runner.ts";
import type { GatewayStore } from "./store.ts";

/** What it takes to serve bundles, to callers or in shadow. */
export interface ServingDependencies {
  store: GatewayStore;
  run: Runner;
  /** Finds a provider by name, for what is not a run of a bundle. */
  connect(provider: string): Promise<Connection>;
  log: Log;
  clock: Clock;
  /** @default Math.random */
  random?(): number;
}
