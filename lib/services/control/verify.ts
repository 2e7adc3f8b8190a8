import * as z from "zod";
import { loadBundle } from "../../adapters/store/bundles.ts";
import { getRelease, listReleases, readState } from "../../adapters/store/releases.ts";
import type { Table } from "../../adapters/store/table.ts";
import { allVersionsOf } from "../../adapters/store/versions.ts";
import type { BundleRef } from "../../core/bundle/schema.ts";
import type { VersionSummary } from "../../core/bundle/summary.ts";
import { isFinal } from "../../core/release/release.ts";
import { describeEnded } from "../../core/release/repair.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Services } from "./services.ts";

export const findingSchema = z.object({
  endpoint: z.string(),
  version: z.string().optional().describe("Of a bundle."),
  environment: z.string().optional().describe("Of a route."),
  faults: z.array(z.string()).describe("Empty if it is sound."),
});

const HEALS = "The reconciler repairs that within a minute.";
/** An endpoint runs one release at a time, so one that was left running is among its last few. */
const RELEASES_CHECKED = 5;

export type Finding = z.infer<typeof findingSchema>;

/** Reads the bundle's object and hashes it. */
export async function verifyBundle({ objects }: Services, listed: VersionSummary): Promise<Finding> {
  const { endpoint, version } = listed;
  try {
    await loadBundle(objects, endpoint, listed);
    return { endpoint, version, faults: [] };
  } catch (error) {
    if (!(error instanceof HaldaneError)) throw error;
    return { endpoint, version, faults: [error.message] };
  }
}

/** Whether all that the route can serve is a published bundle, under its published digest, and its release is running. */
export async function verifyRoute({ control }: Services, route: Route): Promise<Finding> {
  const { endpoint, environment, lines, defaultLine, released, trial } = route;
  const published = new Map(
    (await allVersionsOf(control, endpoint)).map((each) => [each.version, each.digest]),
  );
  const faultOf = ({ version, digest }: BundleRef): string[] => {
    if (published.get(version) === digest) return [];
    return published.has(version)
      ? [`It names ${version} by another digest than the published one.`]
      : [`It names ${version}, which is not published.`];
  };
  const bundles = [...Object.values(lines), ...released, ...(trial ? [trial.candidate, trial.baseline] : [])];
  const faults = [...new Set(bundles.flatMap(faultOf))];
  if (defaultLine !== undefined && !lines[defaultLine]) {
    faults.push(`Its default line, ${defaultLine}, has no stable version.`);
  }
  return { endpoint, environment, faults: [...faults, ...(await releaseFaults(control, route))] };
}

/** Where a route and its releases are at odds. Each is read afresh, so that a change under way is no fault. */
async function releaseFaults(control: Table, place: Place): Promise<string[]> {
  const { items } = await listReleases(control, place, { limit: RELEASES_CHECKED });
  const { route, ended } = await readState(control, place);
  const faults = ended ? [`It names ${describeEnded(ended)}. ${HEALS}`] : [];
  for (const { id, state } of items) {
    if (isFinal(state) || id === route.releaseId || isFinal((await getRelease(control, id)).state)) continue;
    faults.push(`It does not name the release ${id}, which is running. ${HEALS}`);
  }
  return faults;
}
