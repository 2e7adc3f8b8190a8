import { allAliases, getAlias, setAlias } from "../../adapters/store/aliases.ts";
import { getRoute } from "../../adapters/store/routes.ts";
import type { Act } from "../../core/audit/entry.ts";
import type { Place } from "../../core/routing/route.ts";
import { routeEntry } from "../../core/routing/route-change.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { existingRoute } from "./routes.ts";
import { reserveForAdmins } from "./rules.ts";
import type { Services } from "./services.ts";

export async function aliasesOf(
  services: Services,
  place: Place,
): Promise<{ name: string; behind: string[] }[]> {
  await existingRoute(services, place);
  return (await allAliases(services.control, place.environment))
    .filter(({ endpoints }) => endpoints.includes(place.endpoint))
    .map(({ name, endpoints }) => ({ name, behind: endpoints.slice(0, endpoints.indexOf(place.endpoint)) }));
}

export async function changeAlias(
  services: Services,
  place: Place,
  name: string,
  isSet: boolean,
  act: Act,
): Promise<void> {
  const { control } = services;
  const { endpoint, environment } = place;
  await existingRoute(services, place);
  // An alias moves callers between the endpoints that share it, so the rules of each of them count.
  const sharers = (await getAlias(control, environment, name))?.endpoints ?? [];
  for (const each of new Set([endpoint, ...sharers]))
    await reserveForAdmins(services, { environment, endpoint: each }, "Changing an alias", act);
  if (isSet && (await getRoute(control, name, environment)))
    throw new HaldaneError(
      "conflict",
      "alias_is_endpoint",
      `${name} is the name of an endpoint in ${environment}.`,
    );
  if (!isSet && !(await getAlias(control, environment, name))?.endpoints.includes(endpoint))
    throw new HaldaneError(
      "not_found",
      "alias_not_found",
      `${endpoint} has no alias ${name} in ${environment}.`,
    );
  const entry = routeEntry(place, act, {
    action: isSet ? "endpoint.alias_added" : "endpoint.alias_removed",
    summary: `${endpoint} ${isSet ? "also answers" : "no longer answers"} to ${name}.`,
  });
  await setAlias(control, place, name, isSet, entry);
}
