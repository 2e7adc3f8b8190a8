import { getRoute } from "../../adapters/store/routes.ts";
import type { Key } from "../../core/access/key.ts";
import { may } from "../../core/access/permissions.ts";
import { COMMANDS, checkMayLabel, steer } from "../../core/release/commands.ts";
import { isFinal, type Release } from "../../core/release/release.ts";
import { enforceOnPromotion } from "../../core/rules/enforce.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { rulesInForce } from "./rules.ts";
import type { Services } from "./services.ts";

export const ACTIONS = [...COMMANDS, "review", "raise"] as const;

type Action = (typeof ACTIONS)[number];

export interface ReleaseView extends Release {
  allowedActions: Action[];
}

/** Finds what a key may do by trying each command and writing nothing, so that no rule is stated twice. */
export async function withAllowedActions(
  services: Services,
  release: Release,
  key: Key,
): Promise<ReleaseView> {
  if (isFinal(release.state) || !may(key, "release")) return { ...release, allowedActions: [] };
  const read = await Promise.all([
    getRoute(services.control, release.endpoint, release.environment),
    rulesInForce(services, release),
  ]).catch(() => undefined);
  const [route, rules = []] = read ?? [];
  // This follows commands that already stand, so a failed read must not fail the request.
  if (!route) return { ...release, allowedActions: ["rollback"] };
  const act = { actor: key.name, nowMs: services.clock(), reason: "any", isAdmin: may(key, "administer") };

  const isAllowed = (action: Action): boolean => {
    if (action === "raise") return release.spend !== undefined;
    try {
      if (action === "review") checkMayLabel(release, act.actor);
      else steer(action, route, release, act);
      if (action === "promote") enforceOnPromotion(rules, release, act);
      return true;
    } catch (error) {
      if (error instanceof HaldaneError) return false;
      throw error;
    }
  };
  return { ...release, allowedActions: ACTIONS.filter(isAllowed) };
}
