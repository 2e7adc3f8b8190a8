import { jsonLog } from "../../adapters/aws/log.ts";
import { secretsManagerKeys } from "../../adapters/aws/secrets.ts";
import { connect } from "../../adapters/store/connect.ts";
import { shadowQueue } from "../../adapters/store/shadow-queue.ts";
import type { Settings } from "../../core/deployment/settings.ts";
import type { Log } from "../../core/util/log.ts";
import { createRunner } from "../../services/runner/runner.ts";
import type { ServingDependencies } from "../../services/serving/dependencies.ts";
import { gatewayStoreOn } from "../../services/serving/store.ts";
import { createShadowWorker, type ShadowWorker } from "../../services/shadow/worker.ts";
import { createGateway, type Gateway } from "./app.ts";

export interface GatewayOptions {
  log?: Log;
  /** Set in Lambda, where a response then waits for its writes. Elsewhere they go on behind it. */
  functionName?: string;
  /** Overrides where the clients of the store and the queue send their calls. */
  aws?: { endpoint?: string };
}

export function gatewayFrom(settings: Settings, options: GatewayOptions = {}): Gateway {
  const { functionName, aws } = options;
  return createGateway({
    ...sharedBy(settings, options),
    queueShadow: shadowQueue(settings.get("shadowQueueUrl"), aws?.endpoint),
    random: Math.random,
    publicUrl: settings.find("publicUrl"),
    service: functionName ?? "gateway",
    waitsForWrites: functionName !== undefined,
  });
}

export function shadowWorkerFrom(settings: Settings, options: GatewayOptions = {}): ShadowWorker {
  return createShadowWorker(sharedBy(settings, options));
}

function sharedBy(settings: Settings, { log = jsonLog, aws }: GatewayOptions): ServingDependencies {
  return {
    store: gatewayStoreOn(connect(settings, aws?.endpoint)),
    run: createRunner({ providers: settings.providers(), apiKeyOf: secretsManagerKeys() }),
    clock: Date.now,
    log,
  };
}
