import { getModelDeprecations, setModelDeprecation } from "../../adapters/store/models.ts";
import { allRoutes } from "../../adapters/store/routes.ts";
import { allVersions } from "../../adapters/store/versions.ts";
import type { Act } from "../../core/audit/entry.ts";
import { type ModelUse, modelUsesOf } from "../../core/deprecation/model-use.ts";
import { checkSunsetOrder } from "../../core/deprecation/order.ts";
import type { ModelDeprecationRequest } from "../../core/deprecation/request.ts";
import type { Place } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import { inUtc, iso } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

export async function modelUses(
  { control }: Services,
  isShown: (place: Partial<Place>) => boolean = () => true,
): Promise<ModelUse[]> {
  const [versions, routes, deprecations] = await Promise.all([
    allVersions(control),
    allRoutes(control),
    getModelDeprecations(control),
  ]);
  return modelUsesOf(
    versions.filter(isShown),
    routes.filter((route) => !route.archived && isShown(route)),
    deprecations,
  );
}

/** Records what a provider has announced. It warns callers, and turns none away. */
export async function deprecateModel(
  services: Services,
  model: string,
  request: ModelDeprecationRequest,
  { actor, nowMs, reason }: Act,
): Promise<ModelUse> {
  const use = await useOf(services, model);
  const deprecation = {
    deprecatedAt: inUtc(request.deprecatedAt ?? use.deprecation?.deprecatedAt ?? iso(nowMs)),
    sunsetAt: request.sunsetAt && inUtc(request.sunsetAt),
    reason,
  };
  checkSunsetOrder(deprecation);
  const sunset = deprecation.sunsetAt ? `, with a sunset at ${deprecation.sunsetAt}` : "";
  const summary = `The model ${model} is deprecated${sunset}.`;
  const entry = { at: iso(nowMs), actor, action: "model.deprecated", summary, reason } as const;
  await setModelDeprecation(services.control, model, deprecation, entry);
  return { ...use, deprecation };
}

export async function withdrawModelDeprecation(
  services: Services,
  model: string,
  { actor, nowMs, reason }: Act,
): Promise<ModelUse> {
  const { deprecation, ...use } = await useOf(services, model);
  if (!deprecation)
    throw new HaldaneError("not_found", "not_deprecated", `The model ${model} is not deprecated.`);
  const summary = `The deprecation of the model ${model} was withdrawn.`;
  const entry = { at: iso(nowMs), actor, action: "model.deprecation_withdrawn", summary, reason } as const;
  await setModelDeprecation(services.control, model, undefined, entry);
  return use;
}

/** A name that no bundle uses is refused: a misspelt one would warn nobody, and look done. */
async function useOf(services: Services, model: string): Promise<ModelUse> {
  const uses = await modelUses(services);
  const use = uses.find((each) => each.model === model);
  if (use) return use;
  const known = uses.map((each) => each.model);
  const message = `No published bundle uses the model ${model}.${suggest(model, known)}`;
  throw new HaldaneError("not_found", "model_not_used", message);
}
