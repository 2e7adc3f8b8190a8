import { changeRoute } from "../../adapters/store/releases.ts";
import { activeCallers } from "../../adapters/store/usage.ts";
import type { Act } from "../../core/audit/entry.ts";
import { announce } from "../../core/deprecation/announce.ts";
import { withdrawn } from "../../core/deprecation/changes.ts";
import type { DeprecationRequest } from "../../core/deprecation/request.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Services } from "./services.ts";

/** `target` is a version or a major line. */
export async function deprecate(
  { control, evidence, settings }: Services,
  place: Place,
  target: string,
  request: DeprecationRequest,
  act: Act,
): Promise<Route> {
  const circumstances = {
    minNoticeDays: Number(settings.get("minNoticeDays")),
    activeCallers: await activeCallers(evidence, place, act.nowMs),
  };
  const change = await changeRoute(control, place, ({ route }) =>
    announce(route, target, request, act, circumstances),
  );
  return change.route;
}

export async function withdrawDeprecation(
  { control }: Services,
  place: Place,
  target: string,
  act: Act,
): Promise<Route> {
  const change = await changeRoute(control, place, ({ route }) => {
    if (route.deprecations[target]) return withdrawn(route, [target], act);
    const message = `${place.endpoint}@${target} is not deprecated in ${place.environment}.`;
    throw new HaldaneError("not_found", "not_deprecated", message);
  });
  return change.route;
}
