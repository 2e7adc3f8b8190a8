import { existsSync } from "node:fs";
import { route } from "./api-client.ts";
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
