// Whether a release may start, by the rules of its environment and its endpoint.

import { getAlias } from "../../adapters/store/aliases.ts";
import { wholeChangelog } from "../../adapters/store/changelog.ts";
import { allRoutes, getRoute } from "../../adapters/store/routes.ts";
import { allRules } from "../../adapters/store/rules.ts";
import type { Act, AuditDraft } from "../../core/audit/entry.ts";
import type { BundleRef } from "../../core/bundle/schema.ts";
import { type Policy, strictestApproval } from "../../core/release/policy.ts";
import { policyNameOf } from "../../core/release/presets.ts";
import { baselineFor } from "../../core/release/start.ts";
import { emptyRoute } from "../../core/routing/changes.ts";
import type { Route } from "../../core/routing/route.ts";
import { unmetAfter } from "../../core/rules/after.ts";
import {
  enforce,
  minimumsOf,
  policyUnder,
  policyViolations,
  type Violation,
} from "../../core/rules/enforce.ts";
import { checkEnvironmentName, environmentNames } from "../../core/rules/environment-name.ts";
import { withPaceOf } from "../../core/rules/minimum.ts";
import { rulesAt, type ScopedRules } from "../../core/rules/rules.ts";
import { checkNotArchived } from "./archive.ts";
import type { Services } from "./services.ts";

export interface Admission {
  policy: Policy;
  policyName: string;
  /** What the policy must not fall below as it is fitted to the endpoint. */
  minimums: Policy[];
  warnings: string[];
  /** Of an override. */
  entries: AuditDraft[];
}

export interface PolicyChoice {
  named?: Policy;
  /** Where neither the request nor a rule names one. */
  fallback: Policy;
}

export async function admit(
  services: Services,
  route: Route,
  candidate: BundleRef,
  { named, fallback }: PolicyChoice,
  act: Act,
): Promise<Admission> {
  await checkNotArchived(services, route);
  const isFirst = baselineFor(route, candidate.version) === undefined;
  const all = await allRules(services.control);
  const warnings = await nameWarnings(services, route, all);
  const inForce = rulesAt(all, route);
  const asked = policyUnder(inForce, named, fallback);
  const weaknesses = policyViolations(inForce, asked);
  const violations = [
    ...weaknesses,
    ...(await afterViolations(services, route, candidate, inForce, act.nowMs)),
    ...(inForce.length > 0 && isFirst ? await aliasViolations(services, route) : []),
  ];
  const entries = enforce(violations, { ...route, version: candidate.version }, act);
  const minimums = weaknesses.length > 0 ? [] : minimumsOf(inForce);
  // A first release has no stages to be approved in.
  const gateApproval = inForce.length > 0 && isFirst ? strictestApproval(asked) : asked.gateApproval;
  return {
    policy: { ...withPaceOf(minimums, asked), gateApproval },
    policyName: policyNameOf(asked),
    minimums,
    warnings,
    entries,
  };
}

async function nameWarnings({ control }: Services, route: Route, all: ScopedRules[]): Promise<string[]> {
  if (route.revision > 0) return [];
  const known = environmentNames(
    all,
    (await allRoutes(control)).filter(({ archived }) => !archived?.withEnvironment),
  );
  return [checkEnvironmentName(route.environment, known, all) ?? []].flat();
}

async function afterViolations(
  { control }: Services,
  { endpoint, released }: Route,
  candidate: BundleRef,
  inForce: ScopedRules[],
  nowMs: number,
): Promise<Violation[]> {
  if (released.some(({ digest }) => digest === candidate.digest)) return [];
  const violations: Violation[] = [];
  for (const { environment, seconds = 0 } of inForce.flatMap(({ rules }) => rules.after ?? [])) {
    const route = (await getRoute(control, endpoint, environment)) ?? emptyRoute(endpoint, environment);
    const history = seconds > 0 ? await wholeChangelog(control, route) : [];
    const sentence = unmetAfter({ route, history, seconds }, candidate, nowMs);
    if (sentence) violations.push({ rule: "after", sentence });
  }
  return violations;
}

/** An endpoint's own name wins over an alias, so a new endpoint could take another's callers with no canary. */
async function aliasViolations(
  { control }: Services,
  { endpoint, environment }: Route,
): Promise<Violation[]> {
  const [owner] = (await getAlias(control, environment, endpoint))?.endpoints ?? [];
  const sentence = `${endpoint} is an alias of ${owner} in ${environment}, whose callers it would take over.`;
  return owner ? [{ rule: "alias", sentence }] : [];
}
