import type { Bundle, BundleRef } from "../../../core/bundle/schema.ts";
import type { Predecessors } from "../../../core/changelog/next-version.ts";
import { lineOf, nextMajorOf, opensLine, routingOf, stableOf } from "../../../core/routing/changes.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { type ApiClient, route } from "./api-client.ts";
import { fetchBundle } from "./published.ts";
import { getEndpoint } from "./targets.ts";

/** What the service will hold a bundle's version against when it is released. */
export async function predecessorsOf(
  api: ApiClient,
  { endpoint, version }: Bundle,
  environment?: string,
): Promise<Predecessors> {
  const [published, view] = await Promise.all([
    api.list<BundleRef>(route`/v1/endpoints/${endpoint}/bundles`, { environment }),
    getEndpoint(api, endpoint, environment).catch((error) => {
      if (error instanceof HaldaneError && error.kind === "not_found") return undefined;
      throw error;
    }),
  ]);
  if (!view?.stable) return { replaced: [], published };
  const routing = routingOf(view);
  const line = lineOf(version);
  // After a rollback from a line, its callers and those who name no line are on different versions.
  const stables = [stableOf(routing, line), opensLine(routing, version) ? view.stable : undefined];
  const versions = new Set(stables.flatMap((stable) => stable?.version ?? []));
  const fetching = [...(versions.size > 0 ? versions : [view.stable.version])].map((each) =>
    // A stable version that cannot be read must not hold up its replacement.
    fetchBundle(api, `${endpoint}@${each}`).then(
      ({ bundle }) => [bundle],
      () => [],
    ),
  );
  return { replaced: (await Promise.all(fetching)).flat(), published, nextMajor: nextMajorOf(routing) };
}
