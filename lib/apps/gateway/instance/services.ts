import { type SamplingCap, samplingCap } from "../../../core/routing/sampling-cap.ts";
import { Catalog } from "../../../services/serving/catalog.ts";
import type { GatewayDependencies } from "./dependencies.ts";
import { Recorder } from "./recorder.ts";
import { Spending } from "./spending.ts";
import { UsageMeter } from "./usage.ts";
import { Writes } from "./writes.ts";

/** The dependencies, and all that one instance remembers between requests. */
export interface Services extends GatewayDependencies {
  catalog: Catalog;
  writes: Writes;
  recorder: Recorder;
  usage: UsageMeter;
  spending: Spending;
  limitRate: SamplingCap;
}

export function servicesOf(dependencies: GatewayDependencies): Services {
  const writes = new Writes(dependencies);
  return {
    ...dependencies,
    writes,
    catalog: new Catalog(dependencies),
    recorder: new Recorder(dependencies, writes),
    usage: new UsageMeter(dependencies, writes),
    spending: new Spending(dependencies, writes),
    limitRate: samplingCap(dependencies.clock),
  };
}
