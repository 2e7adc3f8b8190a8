import { existsSync } from "node:fs";
import { readBundle } from "../../../adapters/bundle-folder/folder.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import { lineOf, stableOf } from "../../../core/routing/changes.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import type { CliContext } from "./context.ts";
import { bundlePathOf, isPublishedName } from "./published.ts";
import { getEndpoint } from "./targets.ts";

/** The bundle that `--baseline` names: a folder, a published version, or `stable`, which an endpoint may not have yet. */
export async function baselineAt(
  context: CliContext,
  target: string,
  candidate: Bundle,
  environment?: string,
): Promise<Bundle | undefined> {
  const name =
    target === "stable" && !existsSync(target) ? await stableFor(context, candidate, environment) : target;
  if (name === undefined) return undefined;
  if (!isPublishedName(name)) return (await readBundle(name, context.terminal.cwd)).bundle;
  return (await context.api().json<{ bundle: Bundle }>("GET", bundlePathOf(name), { query: { environment } }))
    .bundle;
}

/** The version that a release of the candidate would be compared with. */
async function stableFor(
  context: CliContext,
  { endpoint, version }: Bundle,
  environment?: string,
): Promise<string | undefined> {
  const view = await getEndpoint(context.api(), endpoint, environment).catch((error) => {
    if (error instanceof HaldaneError && error.kind === "not_found") return undefined;
    throw error;
  });
  const stable = view && (stableOf(view, lineOf(version)) ?? stableOf(view));
  if (!stable) context.note(`${endpoint} has no stable version yet, so there is none to compare with.`);
  return stable && `${endpoint}@${stable.version}`;
}
