import pLimit from "p-limit";
import { intactBundle } from "../../adapters/store/bundles.ts";
import { findRelease } from "../../adapters/store/releases.ts";
import { allRoutes } from "../../adapters/store/routes.ts";
import { activeCallers } from "../../adapters/store/usage.ts";
import type { Bundle, BundleRef } from "../../core/bundle/schema.ts";
import { type Probe, probesOf } from "../../core/deployment/probe.ts";
import { applicationsOf, suiteOf } from "../../core/graders/suite.ts";
import { servedBy } from "../../core/routing/resolve.ts";
import type { Route } from "../../core/routing/route.ts";
import type { Services } from "./services.ts";

const ROUTES_AT_ONCE = 16;

export interface InUse {
  /** A model is there once for each use. */
  models: Probe[];
  /** As `endpoint@version`: the bundles whose models are not known. */
  corrupted: string[];
}

/** Every model that the deployment calls as it stands: for callers, or to judge and grade. */
export async function modelsInUse(services: Services): Promise<InUse> {
  const limit = pLimit(ROUTES_AT_ONCE);
  const routes = (await allRoutes(services.control)).filter(
    ({ disabled, archived }) => !disabled && !archived,
  );
  const uses = await Promise.all(routes.map((route) => limit(usedBy, services, route)));
  const judge = services.settings.judge();
  return {
    models: [...uses.flatMap(({ models }) => models), ...(judge ? [judge] : [])],
    corrupted: [...new Set(uses.flatMap(({ corrupted }) => corrupted))],
  };
}

async function usedBy(services: Services, route: Route): Promise<InUse> {
  const { endpoint, releaseId } = route;
  const release = releaseId ? await findRelease(services.control, releaseId) : undefined;
  const refs = [...(await servedVersions(services, route)), ...(release ? [release.candidate] : [])];
  const bundles = await Promise.all(refs.map((ref) => intactBundle(services.objects, endpoint, ref)));
  return {
    models: [
      ...bundles.flatMap((bundle) => (bundle ? calledBy(bundle) : [])),
      ...(release?.judge ? [release.judge.model] : []),
    ],
    corrupted: refs.filter((_, index) => !bundles[index]).map(({ version }) => `${endpoint}@${version}`),
  };
}

/** What answers each line, and each exact version that has been asked for lately. Nothing does after a sunset. */
async function servedVersions({ evidence, clock }: Services, route: Route): Promise<BundleRef[]> {
  const usage = route.released.length > 1 ? await activeCallers(evidence, route, clock()) : [];
  const pins = new Set([...Object.keys(route.lines), ...usage.map(({ asked }) => asked)]);
  const versions = [...pins].map((pin) => servedBy(route, pin, clock()));
  return route.released.filter(({ version }) => versions.includes(version));
}

function calledBy(bundle: Bundle): Probe[] {
  return [
    ...probesOf(bundle),
    ...(bundle.eval?.judge ? [bundle.eval.judge] : []),
    ...applicationsOf(suiteOf(bundle) ?? { cases: [], expect: bundle.postconditions }),
  ];
}
