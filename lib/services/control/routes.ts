import { changeRoute } from "../../adapters/store/releases.ts";
import { getRoute } from "../../adapters/store/routes.ts";
import type { Act } from "../../core/audit/entry.ts";
import { disable, enable } from "../../core/routing/kill-switch.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { routeEntry } from "../../core/routing/route-change.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { reserveForAdmins } from "./rules.ts";
import type { Services } from "./services.ts";

export async function existingRoute(
  { control }: Pick<Services, "control">,
  { endpoint, environment }: Place,
): Promise<Route> {
  const route = await getRoute(control, endpoint, environment);
  if (route) return route;
  throw new HaldaneError(
    "not_found",
    "endpoint_not_found",
    `${endpoint} has had no release in ${environment}.`,
  );
}

/** Without an amount, removes the budget. */
export async function setBudget(
  services: Services,
  place: Place,
  dailyBudgetUsd: number | undefined,
  act: Act,
): Promise<Route> {
  await existingRoute(services, place);
  const budget = dailyBudgetUsd === undefined ? "no daily budget" : `a daily budget of $${dailyBudgetUsd}`;
  const entries = [
    routeEntry(place, act, { action: "endpoint.budget_set", summary: `${place.endpoint} has ${budget}.` }),
  ];
  const change = await changeRoute(services.control, place, ({ route }) => ({
    route: { ...route, dailyBudgetUsd },
    entries,
  }));
  return change.route;
}

/** Like a rollback, it needs DynamoDB alone. */
export async function disableEndpoint(
  services: Services,
  place: Place,
  reply: string | undefined,
  act: Act,
): Promise<Route> {
  await existingRoute(services, place);
  if (reply !== undefined) await reserveForAdmins(services, place, "A fixed reply", act);
  return (await changeRoute(services.control, place, ({ route }) => disable(route, reply, act))).route;
}

export async function enableEndpoint(services: Services, place: Place, act: Act): Promise<Route> {
  await existingRoute(services, place);
  return (await changeRoute(services.control, place, ({ route }) => enable(route, act))).route;
}
