import * as z from "zod";
import { loadBundle } from "../../adapters/store/bundles.ts";
import { allVersionsOf } from "../../adapters/store/versions.ts";
import type { BundleRef } from "../../core/bundle/schema.ts";
import type { VersionSummary } from "../../core/bundle/summary.ts";
import type { Route } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Services } from "./services.ts";

export const findingSchema = z.object({
  endpoint: z.string(),
  version: z.string().optional().describe("Of a bundle."),
  environment: z.string().optional().describe("Of a route."),
  faults: z.array(z.string()).describe("Empty if it is sound."),
});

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

/** Whether all that the route can serve is a published bundle, under the digest with which it was published. */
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
  return { endpoint, environment, faults };
}
