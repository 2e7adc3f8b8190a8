import { archivedEnvironments } from "../../adapters/store/archived-environments.ts";
import { allRoutes } from "../../adapters/store/routes.ts";
import { allRules, saveRules } from "../../adapters/store/rules.ts";
import type { Act } from "../../core/audit/entry.ts";
import { checkAdminUnder } from "../../core/rules/enforce.ts";
import { environmentNames, warningsOfRulesFor } from "../../core/rules/environment-name.ts";
import { checkRules } from "../../core/rules/faults.ts";
import {
  describeScope,
  hasRules,
  type RuleScope,
  rulesAt,
  type ScopedRules,
} from "../../core/rules/rules.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { iso } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

export async function rulesInForce({ control }: Services, scope: RuleScope): Promise<ScopedRules[]> {
  return rulesAt(await allRules(control), scope);
}

export async function listEnvironments({
  control,
}: Services): Promise<(ScopedRules & { archived: boolean })[]> {
  const [all, routes, archived] = await Promise.all([
    allRules(control),
    allRoutes(control),
    archivedEnvironments(control),
  ]);
  return environmentNames(all, routes).map((environment) => ({
    environment,
    rules: rulesAt(all, { environment })[0]?.rules ?? {},
    archived: archived.includes(environment),
  }));
}

/** Replaces the rules of an environment, or of an endpoint in it. Releases under way keep their policy. Returns warnings. */
export async function setRules({ control }: Services, next: ScopedRules, act: Act): Promise<string[]> {
  const { environment, endpoint, rules } = next;
  const summary = hasRules(next)
    ? `The rules of ${describeScope(next)} are now ${JSON.stringify(rules)}.`
    : `The rules of ${describeScope(next)} were cleared.`;
  const { actor, nowMs, reason } = act;
  const entry = {
    at: iso(nowMs),
    actor,
    action: "rules.set",
    summary,
    reason,
    endpoint,
    environment,
  } as const;
  const routes = await allRoutes(control);
  return untilWritten(async () => {
    const all = await allRules(control);
    checkRules(
      next,
      all.filter((each) => each.environment !== environment || each.endpoint !== endpoint),
    );
    const warnings = hasRules(next) ? warningsOfRulesFor(environment, environmentNames(all, routes)) : [];
    return (await saveRules(control, next, entry)) ? warnings : undefined;
  });
}

/** Throws if there are rules here, and the actor is no admin. `what` begins a sentence. */
export async function reserveForAdmins(
  services: Services,
  scope: RuleScope,
  what: string,
  act: Act,
): Promise<void> {
  checkAdminUnder(await rulesInForce(services, scope), what, act);
}
