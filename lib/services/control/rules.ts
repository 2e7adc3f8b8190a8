import { allRules, saveRules } from "../../adapters/store/rules.ts";
import type { Act } from "../../core/audit/entry.ts";
import { checkAdminUnder } from "../../core/rules/enforce.ts";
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

/** Replaces the rules of an environment, or of an endpoint in it. Releases under way keep their policy. */
export async function setRules({ control }: Services, next: ScopedRules, act: Act): Promise<void> {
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
  await untilWritten(async () => {
    const all = await allRules(control);
    checkRules(
      next,
      all.filter((each) => each.environment !== environment || each.endpoint !== endpoint),
    );
    return (await saveRules(control, next, entry)) || undefined;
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
