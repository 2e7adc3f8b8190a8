import { existsSync } from "node:fs";
import { digestOf } from "../../../core/bundle/digest.ts";
import type { Provenance } from "../../../core/bundle/provenance.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import type { VersionSummary } from "../../../core/bundle/summary.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { type ApiClient, route } from "./api-client.ts";
import { splitTarget } from "./targets.ts";

/** Whether an argument that may also be a path names a published bundle, as `summarize@1.4.2` does. */
export function isPublishedName(target: string): boolean {
  return /^[\w-]+@\d[\d.]*$/.test(target) && !existsSync(target);
}

/** The API's path of the bundle with that name. */
export function bundlePathOf(target: string): string {
  const { endpoint, version = "" } = splitTarget(target);
  return route`/v1/endpoints/${endpoint}/bundles/${version}`;
}

export interface SourcedBundle {
  bundle: Bundle;
  digest: string;
  provenance?: Provenance;
}

/** A published bundle, checked against its digest on arrival. */
export async function fetchBundle(api: ApiClient, target: string): Promise<SourcedBundle> {
  if (!splitTarget(target).version)
    throw new HaldaneError("invalid", "missing_version", `Name a version, as in ${target}@1.2.0.`);
  const found = await api.json<SourcedBundle>("GET", bundlePathOf(target));
  if (digestOf(found.bundle) === found.digest) return found;
  throw new HaldaneError(
    "broken",
    "digest_mismatch",
    `${target} arrived with other content than its digest says.`,
  );
}

export function putBundle(
  api: ApiClient,
  { bundle, digest, provenance }: SourcedBundle,
  reason?: string,
): Promise<VersionSummary> {
  const path = bundlePathOf(`${bundle.endpoint}@${bundle.version}`);
  return api.json("PUT", path, {
    body: bundle,
    query: { ...provenance, clean: provenance?.clean?.toString(), digest, reason },
  });
}
