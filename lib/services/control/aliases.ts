import { priceOfModel } from "../../adapters/providers/prices.ts";
import { allAliases, getAlias, updateAlias } from "../../adapters/store/aliases.ts";
import { getRoute } from "../../adapters/store/routes.ts";
import type { Act } from "../../core/audit/entry.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import { type Alias, withEndpoint, withoutEndpoint } from "../../core/routing/alias.ts";
import type { Place } from "../../core/routing/route.ts";
import { routeEntry } from "../../core/routing/route-change.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { modelNamed } from "./model-named.ts";
import { existingRoute } from "./routes.ts";
import { reserveForAdmins } from "./rules.ts";
import type { Services } from "./services.ts";

export async function aliasesOf(
  services: Services,
  place: Place,
): Promise<{ name: string; behind: string[]; embeddings?: string }[]> {
  await existingRoute(services, place);
  return (await allAliases(services.control, place.environment))
    .filter(({ endpoints }) => endpoints.includes(place.endpoint))
    .map(({ name, endpoints, embeddings }) => ({
      name,
      behind: endpoints.slice(0, endpoints.indexOf(place.endpoint)),
      embeddings: embeddings && modelKey(embeddings),
    }));
}

/** `embeddingModel`, as `provider/id`, makes it an alias for embeddings. */
export async function changeAlias(
  services: Services,
  place: Place,
  name: string,
  isSet: boolean,
  act: Act,
  embeddingModel?: string,
): Promise<void> {
  const { control } = services;
  const { endpoint, environment } = place;
  await existingRoute(services, place);
  // An alias moves callers between the endpoints that share it, so the rules of each of them count.
  const { endpoints: sharers = [], embeddings: named } = (await getAlias(control, environment, name)) ?? {};
  if ((embeddingModel || (named && !isSet)) && !act.isAdmin)
    throw new HaldaneError(
      "forbidden",
      "role_forbids",
      "Only an admin may change an alias for embeddings, since no release checks its model.",
    );
  const embeddings =
    isSet && embeddingModel ? await embeddingModelNamed(services, embeddingModel) : undefined;
  for (const each of new Set([endpoint, ...sharers]))
    await reserveForAdmins(services, { environment, endpoint: each }, "Changing an alias", act);
  if (isSet && (await getRoute(control, name, environment)))
    throw new HaldaneError(
      "conflict",
      "alias_is_endpoint",
      `${name} is the name of an endpoint in ${environment}.`,
    );
  if (!isSet && !sharers.includes(endpoint))
    throw new HaldaneError(
      "not_found",
      "alias_not_found",
      `${endpoint} has no alias ${name} in ${environment}.`,
    );
  const entry = routeEntry(place, act, {
    action: isSet ? "endpoint.alias_added" : "endpoint.alias_removed",
    summary: `${endpoint} ${isSet ? "also answers" : "no longer answers"} to ${name}${embeddings ? `, with embeddings of ${modelKey(embeddings)}` : ""}.`,
  });
  const change = (alias: Alias): Alias | undefined =>
    isSet ? withEndpoint(alias, endpoint, embeddings) : withoutEndpoint(alias, endpoint);
  await updateAlias(control, environment, name, change, entry);
}

async function embeddingModelNamed(services: Services, name: string): Promise<Alias["embeddings"]> {
  const [model, providers] = [modelNamed(services, name), services.settings.providers()];
  const { kind } = providers.find((each) => each.name === model.provider) ?? {};
  if (kind !== "openai" && kind !== "azure") {
    const message = `Embeddings are passed through in OpenAI's protocol, and ${model.provider} is of the kind ${kind}. Name a provider of the kind openai or azure.`;
    throw new HaldaneError("invalid", "unsupported_provider", message);
  }
  return { ...model, price: await priceOfModel(model, providers) };
}
