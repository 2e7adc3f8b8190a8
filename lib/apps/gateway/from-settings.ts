import { shadowQueue } from "../../adapters/store/shadow-queue.ts";
import type { Settings } from "../../core/deployment/settings.ts";
import { type ServingOptions, servingFrom } from "../../services/serving/from-settings.ts";
import { createGateway, type Gateway } from "./app.ts";

export interface GatewayOptions extends ServingOptions {
  /** Set in Lambda, where a response then waits for its writes. Elsewhere they go on behind it. */
  functionName?: string;
}

export function gatewayFrom(settings: Settings, options: GatewayOptions = {}): Gateway {
  const { functionName, aws } = options;
  return createGateway({
    ...servingFrom(settings, options),
    queueShadow: shadowQueue(settings.get("shadowQueueUrl"), aws?.endpoint),
    random: Math.random,
    publicUrl: settings.find("publicUrl"),
    service: functionName ?? "gateway",
    waitsForWrites: functionName !== undefined,
  });
}
