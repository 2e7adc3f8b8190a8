import semver from "semver";
import { loadBundle } from "../../adapters/store/bundles.ts";
import { readState } from "../../adapters/store/releases.ts";
import { getVersion } from "../../adapters/store/versions.ts";
import type { Act } from "../../core/audit/entry.ts";
import { composed, differIn, type Part } from "../../core/bundle/compose.ts";
import { digestOf } from "../../core/bundle/digest.ts";
import type { Bundle, BundleRef } from "../../core/bundle/schema.ts";
import { parseBundle } from "../../core/lint/parse.ts";
import type { Policy } from "../../core/release/policy.ts";
import { PRESETS } from "../../core/release/presets.ts";
import type { Release } from "../../core/release/release.ts";
import { checkIdle } from "../../core/release/start.ts";
import { lineOf } from "../../core/routing/changes.ts";
import { currentOf, named, type RollbackTarget } from "../../core/routing/rollback-target.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { admit } from "./admission.ts";
import { publish } from "./publish.ts";
import { startRelease } from "./releases.ts";
import { existingRoute } from "./routes.ts";
import type { Services } from "./services.ts";

type PartTarget = RollbackTarget & { part: Part; dryRun?: boolean };

/**
 * Publishes the stable bundle with its earlier prompt or model, and releases that. The pairing has never
 * served a request, so unlike a whole rollback it goes through a policy, and the rules apply.
 */
export async function rollBackPart(
  services: Services,
  place: Place,
  target: PartTarget,
  policy: Policy | undefined,
  act: Act,
): Promise<{ bundle: Bundle; release?: Release }> {
  const bundle = await composePart(services, place, target);
  const fallback = PRESETS.hotfix;
  // Asked ahead, so that a refusal uses up no version.
  const { route } = await readState(services.control, place);
  await admit(
    services,
    route,
    { version: bundle.version, digest: digestOf(bundle) },
    { named: policy, fallback },
    act,
  );
  if (target.dryRun) return { bundle };
  await publish(services, bundle, act);
  return { bundle, release: await startRelease(services, place, bundle.version, policy, act, fallback) };
}

async function composePart(
  services: Services,
  place: Place,
  { part, ...target }: PartTarget,
): Promise<Bundle> {
  const route = await existingRoute(services, place);
  checkIdle((await readState(services.control, place)).route);
  const { bundle: current } = await loadBundle(
    services.objects,
    place.endpoint,
    currentOf(route, target.line),
  );
  const earlier = await earlierWithOther(part, services, route, current, target);
  return underFreeVersion(services, parseBundle(composed(current, earlier, part)));
}

/** The version named, or else the latest one of the line whose part differs. */
async function earlierWithOther(
  part: Part,
  { objects }: Services,
  route: Route,
  current: Bundle,
  { to, line }: RollbackTarget,
): Promise<Bundle> {
  const choices = to === undefined ? predecessorsOf(route, current.version) : [named(route, to, line)];
  for (const choice of choices) {
    const { bundle } = await loadBundle(objects, route.endpoint, choice);
    if (differIn(part, current, bundle)) return bundle;
  }
  const message = to
    ? `${to} has the same ${part} as ${current.version}.`
    : `No earlier stable version of ${route.endpoint}@${lineOf(current.version)} has another ${part} than ${current.version}.`;
  throw new HaldaneError("conflict", "part_unchanged", message);
}

function predecessorsOf({ released }: Route, current: string): BundleRef[] {
  return released
    .filter(
      ({ version, rolledBack }) =>
        lineOf(version) === lineOf(current) && semver.lt(version, current) && !rolledBack,
    )
    .reverse();
}

/** The next patch that is free, or that an earlier try at this same rollback published. */
async function underFreeVersion({ control }: Services, draft: Bundle): Promise<Bundle> {
  const version = new semver.SemVer(draft.version);
  for (;;) {
    const bundle = { ...draft, version: version.inc("patch").format() };
    const taken = await getVersion(control, bundle.endpoint, bundle.version);
    if (!taken || taken.digest === digestOf(bundle)) return bundle;
  }
}
