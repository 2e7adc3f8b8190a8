import { jsonLog } from "../../adapters/aws/log.ts";
import { secretsManagerKeys } from "../../adapters/aws/secrets.ts";
import { registryOf } from "../../adapters/providers/registry.ts";
import { connect } from "../../adapters/store/connect.ts";
import type { Settings } from "../../core/deployment/settings.ts";
import type { Log } from "../../core/util/log.ts";
import { createRunner } from "../runner/runner.ts";
import type { ServingDependencies } from "./dependencies.ts";
import { gatewayStoreOn } from "./store.ts";

export interface ServingOptions {
  log?: Log;
  /** Overrides where the clients of the store and the queue send their calls. */
  aws?: { endpoint?: string };
}

export function servingFrom(
  settings: Settings,
  { log = jsonLog, aws }: ServingOptions = {},
): ServingDependencies {
  const providers = settings.providers();
  const registry = registryOf(providers, secretsManagerKeys());
  return {
    store: gatewayStoreOn(connect(settings, aws?.endpoint)),
    run: createRunner({ providers, connect: registry }),
    connect: registry,
    clock: Date.now,
    log,
  };
}
