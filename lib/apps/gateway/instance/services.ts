import { type SamplingCap, samplingCap } from "../../../core/routing/sampling-cap.ts";
import { Catalog } from "../../../services/serving/catalog.ts";
import { Aliases } from "./aliases.ts";
import type { GatewayDependencies } from "./dependencies.ts";
import { RateLimits } from "./rate-limits.ts";
import { Recorder } from "./recorder.ts";
import { type Sealer, sealerLoader } from "./sealer.ts";
import { Spending } from "./spending.ts";
import { ToolCalls } from "./tool-calls.ts";
import { UsageMeter } from "./usage.ts";
import { Writes } from "./writes.ts";

/** The dependencies, and all that one instance remembers between requests. */
export interface Services extends GatewayDependencies {
  catalog: Catalog;
  aliases: Aliases;
  sealer(): Promise<Sealer | undefined>;
  toolCalls: ToolCalls;
  writes: Writes;
  recorder: Recorder;
  usage: UsageMeter;
  spending: Spending;
  rateLimits: RateLimits;
  limitRate: SamplingCap;
}

export function servicesOf(dependencies: GatewayDependencies): Services {
  const catalog = new Catalog(dependencies);
  const writes = new Writes(dependencies, catalog);
  return {
    ...dependencies,
    writes,
    catalog,
    aliases: new Aliases(dependencies),
    sealer: sealerLoader(dependencies),
    toolCalls: new ToolCalls(dependencies, catalog),
    recorder: new Recorder(dependencies, writes),
    usage: new UsageMeter(dependencies, writes),
    spending: new Spending(dependencies, writes),
    rateLimits: new RateLimits(dependencies, catalog),
    limitRate: samplingCap(dependencies.clock),
  };
}
