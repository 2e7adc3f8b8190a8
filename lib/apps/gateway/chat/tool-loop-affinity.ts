import { lineOf } from "../../../core/routing/changes.ts";
import { deprecationStatusOf } from "../../../core/routing/deprecation-status.ts";
import { isExact } from "../../../core/routing/target.ts";
import { isRolledBack } from "../../../core/routing/versions.ts";
import type { Prepared } from "../../../services/runner/prepared.ts";
import type { Services } from "../instance/services.ts";
import type { LoopState } from "../instance/tool-calls.ts";
import type { Plan } from "./plan.ts";

/**
 * The plan that lets a tool loop end on the version where it began, unless that was rolled back, has lost its lease or
 * is closed. A turn that is served outside the arm that its subject draws is not recorded, since no draw chose it.
 */
export async function keepLoopVersion(
  services: Services,
  plan: Plan,
  { version, releaseId }: LoopState,
): Promise<Plan> {
  const { target, route, trial, stable, arm, isOptedIn } = plan;
  const isPlanned = version === (arm === "candidate" ? trial?.candidate : stable.bundle)?.version;
  if (isPlanned || isOptedIn || route.disabled || isExact(target.pin)) return plan;
  const unrecorded = { ...plan, arm: "stable" as const, record: undefined, candidate: undefined };
  if (version === stable.bundle.version) return unrecorded;

  const load = (ref: { version: string; digest: string }): Promise<Prepared | undefined> =>
    services.catalog.bundle(route.endpoint, ref).catch(() => undefined);
  if (trial && trial.releaseId === releaseId && trial.candidate.version === version && trial.percent > 0) {
    const candidate = await load(trial.candidate);
    return candidate ? { ...unrecorded, arm: "candidate", candidate } : plan;
  }
  const replaced = replacedVersion(plan, version, services.clock());
  const earlier = replaced && (await load(replaced));
  return earlier ? { ...unrecorded, trial: undefined, stable: earlier } : plan;
}

/** The version, if a promotion is all that has taken it out of service. */
function replacedVersion(
  { route, target, stable }: Plan,
  version: string,
  nowMs: number,
): Plan["route"]["released"][number] | undefined {
  const stableAt = route.released.findIndex((each) => each.version === stable.bundle.version);
  const isAskedFor = target.pin === undefined || target.pin === lineOf(version);
  if (
    !isAskedFor ||
    isRolledBack(route, version) ||
    deprecationStatusOf(route.deprecations, version, nowMs)?.closed
  )
    return undefined;
  return route.released.slice(0, Math.max(0, stableAt)).find((each) => each.version === version);
}
