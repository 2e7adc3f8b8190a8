import type { ModelDeprecations } from "../../adapters/store/models.ts";
import { listReleases, readState } from "../../adapters/store/releases.ts";
import { getVersion } from "../../adapters/store/versions.ts";
import { getWatch } from "../../adapters/store/watches.ts";
import type { Release } from "../../core/release/release.ts";
import type { ModelDeprecation } from "../../core/routing/deprecation.ts";
import type { Route } from "../../core/routing/route.ts";
import type { Services } from "./services.ts";

/** What ails the stable version of one line. */
export interface Health {
  version: string;
  drifted: string[];
  modelDeprecation?: ModelDeprecation;
}

export function healthOf({ control }: Services, route: Route, models: ModelDeprecations): Promise<Health[]> {
  const healthOfVersion = async ({ version }: { version: string }): Promise<Health> => {
    const [watched, listed] = await Promise.all([
      getWatch(control, route, version),
      getVersion(control, route.endpoint, version),
    ]);
    const modelDeprecation = listed?.models.map((model) => models[model]).find(Boolean);
    return { version, drifted: watched?.watch.drifted ?? [], modelDeprecation };
  };
  return Promise.all(Object.values(route.lines).map(healthOfVersion));
}

/** The running release, or else the last one. */
export async function latestRelease({ control }: Services, route: Route): Promise<Release | undefined> {
  const running = route.releaseId ? (await readState(control, route)).release : undefined;
  return running ?? (await listReleases(control, route, { limit: 1 })).items[0];
}
