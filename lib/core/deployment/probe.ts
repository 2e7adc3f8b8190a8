import { modelKey, modelsOf } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { Model } from "../protocol/model.ts";

/** A model, with what a bundle would send it beside the messages. */
export interface Probe extends Model, Pick<Bundle, "tools" | "output"> {
  /** As `endpoint@version`, if that sets parameters, tools or a schema. */
  usedBy?: string;
}

export function subjectOf(probe: Probe): string {
  return probe.usedBy ? `${modelKey(probe)} in ${probe.usedBy}` : modelKey(probe);
}

/** One for the bundle's model, and one for each fallback. */
export function probesOf(bundle: Bundle): Probe[] {
  const { endpoint, version, tools, output } = bundle;
  return modelsOf(bundle).map((model) =>
    model.params || tools || output ? { ...model, tools, output, usedBy: `${endpoint}@${version}` } : model,
  );
}

/** Of those that would send the same request, the first. */
export function distinct(probes: Probe[]): Probe[] {
  const seen = new Set<string>();
  return probes.filter(({ provider, id, api, baseModel, params, tools, output }) => {
    const request = JSON.stringify([provider, id, api, baseModel, params, tools, output]);
    return seen.size < seen.add(request).size;
  });
}
