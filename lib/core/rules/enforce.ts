import type { Act, AuditDraft } from "../audit/entry.ts";
import type { Policy } from "../release/policy.ts";
import type { Release } from "../release/release.ts";
import { resolvePolicy } from "../release/resolve-policy.ts";
import type { Place } from "../routing/route.ts";
import { routeEntry } from "../routing/route-change.ts";
import { HaldaneError } from "../util/errors.ts";
import { weaknessesOf, withPaceOf } from "./minimum.ts";
import { describeScope, type ScopedRules } from "./rules.ts";

const MAX_WEAKNESSES_TOLD = 12;

/** A rule that something breaks. */
export interface Violation {
  rule: "minimumPolicy" | "after" | "alias";
  sentence: string;
}

type Subject = Place & { version: string; releaseId?: string };

export function minimumsOf(inForce: ScopedRules[]): Policy[] {
  return inForce.flatMap(({ rules }) => (rules.minimumPolicy ? [resolvePolicy(rules.minimumPolicy)] : []));
}

/** The policy that was named, else the first default that the rules accept. */
export function policyUnder(inForce: ScopedRules[], named: Policy | undefined, fallback: Policy): Policy {
  const defaults = inForce.flatMap(({ rules }) =>
    [rules.defaultPolicy ?? [], rules.minimumPolicy ?? []].flat(),
  );
  const choices = defaults.map(resolvePolicy);
  return (
    named ?? choices.find((each) => policyViolations(inForce, each).length === 0) ?? choices[0] ?? fallback
  );
}

export function policyViolations(inForce: ScopedRules[], policy: Policy): Violation[] {
  return inForce.flatMap((scoped) => {
    const weaknesses = minimumsOf([scoped]).flatMap((minimum) =>
      weaknessesOf(withPaceOf([minimum], policy), minimum),
    );
    if (weaknesses.length === 0) return [];
    const untold = weaknesses.splice(MAX_WEAKNESSES_TOLD).length;
    const lead = `The policy is weaker than the minimum of ${describeScope(scoped)}.`;
    const sentence = [lead, ...weaknesses, ...(untold > 0 ? [`There are ${untold} more.`] : [])].join(" ");
    return [{ rule: "minimumPolicy", sentence }];
  });
}

/** Throws for a violation, unless an admin overrides it. Returns the audit entries of that. */
export function enforce(violations: Violation[], subject: Subject, act: Act): AuditDraft[] {
  if (act.overrides && !act.isAdmin) throw adminsOnly("Only an admin can override a rule.");
  if (violations.length === 0) return [];
  const sentences = violations.map(({ sentence }) => sentence).join(" ");
  const rules = [...new Set(violations.map(({ rule }) => rule))];
  if (!act.overrides) {
    const message = `${sentences} An admin can override this, with --override and a reason.`;
    throw new HaldaneError("forbidden", "rule_violated", message, { details: { rules } });
  }
  if (!act.reason) throw new HaldaneError("invalid", "reason_required", "An override needs a reason.");
  return [overrideEntry(subject, sentences, act)];
}

/** A forced promotion skips what a minimum asks for, and what any rules ask of a first release. An admin's is an override. */
export function enforceOnPromotion(inForce: ScopedRules[], release: Release, act: Act): AuditDraft[] {
  const binding = inForce.filter(({ rules }) => rules.minimumPolicy || !release.baseline);
  if (binding.length === 0) return [];
  checkAdminUnder(binding, "A forced promotion", act);
  const subject = { ...release, version: release.candidate.version, releaseId: release.id };
  return [overrideEntry(subject, "Its promotion was forced.", act)];
}

function overrideEntry(subject: Subject, sentences: string, act: Act): AuditDraft {
  const { endpoint, environment, version, releaseId } = subject;
  const summary = `The rules of ${environment} were overridden for ${endpoint} ${version}. ${sentences}`;
  return routeEntry(subject, act, { action: "rules.overridden", summary, version, releaseId });
}

/** For what changes callers' answers without a release. `what` begins a sentence. */
export function checkAdminUnder(inForce: ScopedRules[], what: string, act: Act): void {
  const [scoped] = inForce;
  if (scoped && !act.isAdmin)
    throw adminsOnly(`${what} is for admins, under the rules of ${describeScope(scoped)}.`);
}

function adminsOnly(message: string): HaldaneError {
  return new HaldaneError("forbidden", "admins_only", message);
}
