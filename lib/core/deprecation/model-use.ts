import * as z from "zod";
import type { VersionSummary } from "../bundle/summary.ts";
import { type ModelDeprecation, modelDeprecationSchema } from "../routing/deprecation.ts";
import type { Route } from "../routing/route.ts";

const bundleUseSchema = z.object({
  endpoint: z.string(),
  version: z.string(),
  asFallback: z.boolean(),
  liveIn: z.array(z.string()).describe("The environments in which it is stable, or the candidate."),
});

/** A provider's model, and what depends on it. */
export const modelUseSchema = z.object({
  model: z.string().describe("The provider's name, a slash, and the model's id."),
  deprecation: modelDeprecationSchema.optional(),
  bundles: z.array(bundleUseSchema),
});

export type ModelUse = z.infer<typeof modelUseSchema>;

/** Every model that a bundle names or that is deprecated, by name. */
export function modelUsesOf(
  versions: VersionSummary[],
  routes: Route[],
  deprecations: Record<string, ModelDeprecation>,
): ModelUse[] {
  const bundlesOfModel = new Map(
    Object.keys(deprecations).map((model) => [model, [] as ModelUse["bundles"]]),
  );
  for (const { endpoint, version, models } of versions) {
    const liveIn = routes
      .filter((route) => route.endpoint === endpoint && isLive(route, version))
      .map(({ environment }) => environment);
    for (const model of new Set(models)) {
      const bundles = bundlesOfModel.get(model) ?? [];
      bundles.push({ endpoint, version, asFallback: model !== models[0], liveIn });
      bundlesOfModel.set(model, bundles);
    }
  }
  return [...bundlesOfModel]
    .map(([model, bundles]) => ({ model, deprecation: deprecations[model], bundles }))
    .sort((a, b) => a.model.localeCompare(b.model));
}

function isLive({ lines, trial }: Route, version: string): boolean {
  return [...Object.values(lines), trial?.candidate].some((bundle) => bundle?.version === version);
}
