import { existsSync } from "node:fs";
import type { Command } from "commander";
import { digestOf } from "../../../core/bundle/digest.ts";
import type { VersionSummary } from "../../../core/bundle/summary.ts";
import { versionObjections } from "../../../core/changelog/bump.ts";
import { nextVersion } from "../../../core/changelog/next-version.ts";
import type { Release } from "../../../core/release/release.ts";
import { route } from "../shared/api-client.ts";
import { type CliContext, EXIT } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, reasonOption } from "../shared/options.ts";
import { predecessorsOf } from "../shared/predecessors.ts";
import { putBundle } from "../shared/published.ts";
import { releaseText } from "../shared/release-text.ts";
import { readPolicy, splitTarget } from "../shared/targets.ts";
import { exitCodeOf, watchRelease } from "../shared/watch.ts";
import { readFolder } from "./publish.ts";

export interface ReleaseOptions extends CommonOptions {
  policy?: string;
  wait?: boolean;
  override?: boolean;
}

export function registerRelease(program: Command, context: CliContext): void {
  command(program, "release [bundle]", "Release a published version, or publish a folder and release it", [
    "release summarize@1.1.0 --wait",
    "release ./summarize --policy cautious --environment staging",
    "release ./summarize --policy policy.yaml --wait",
  ])
    .option(
      "-p, --policy <preset-or-file>",
      "standard (the default without rules), cautious, low-traffic, hotfix, experiment, eval-only, or a YAML file",
    )
    .option("-w, --wait", "show progress until it ends; exit 1 unless it is promoted")
    .option("--bump", "give a folder the version that its changes need")
    .option("--override", "break a rule: for admins, with a reason")
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (target: string = ".", options: ReleaseOptions & { bump?: boolean }, self: Command) => {
      const { environment, reason, override } = options;
      const policy = await readPolicy(options.policy);
      const isFolder = existsSync(target) || !target.includes("@");
      if (options.bump && !isFolder)
        self.error("error: --bump needs a folder: a published version never changes");
      const published = isFolder ? await publishChecked(context, target, options) : splitTarget(target);
      if (!published) return;
      const { endpoint, version } = published;
      const started = await context.api().json<Release>("POST", route`/v1/endpoints/${endpoint}/releases`, {
        query: { environment },
        body: { version, policy, reason, override },
      });
      await reportRelease(context, started, options);
    });
}

/** Publishing uses a version up, so one that the release would reject is refused before that. */
async function publishChecked(
  context: CliContext,
  folder: string,
  options: CommonOptions & { bump?: boolean },
): Promise<VersionSummary | undefined> {
  const { bundle: written, provenance } = await readFolder(context, folder);
  const api = context.api();
  const before = await predecessorsOf(api, written, options.environment);
  const bundle = options.bump ? { ...written, version: nextVersion(written, before) } : written;
  const { endpoint, version } = bundle;
  if (version !== written.version)
    context.note(`Releasing it as ${version}. Its folder still says ${written.version}.`);

  const taken = { ...before, published: before.published.map((each) => each.version) };
  const reasons = taken.published.includes(version)
    ? []
    : before.replaced.flatMap((stable) => versionObjections(stable, bundle, taken));
  if (reasons.length === 0)
    return putBundle(api, { bundle, digest: digestOf(bundle), provenance }, options.reason);
  const message = `${endpoint} ${version} was not published. --bump picks a version.`;
  context.print(options, { error: { code: "version_too_low", message, reasons } }, () =>
    [message, ...reasons].join("\n  "),
  );
  context.exitCode = EXIT.refused;
  return undefined;
}

/** Prints a release, after waiting for its end if that is asked for, and sets the exit code by it. */
export async function reportRelease(
  context: CliContext,
  started: Release,
  options: ReleaseOptions,
): Promise<void> {
  for (const warning of started.warnings ?? []) context.note(`warning: ${warning}`);
  if (options.wait && !started.endedAt) {
    for (const line of [...(started.contentChecks ?? []), ...(started.forecast?.sentences ?? [])])
      context.note(line);
  }
  if (options.wait) context.note(`Watching ${started.id}. Ctrl-C stops watching, not the release.`);
  const release = options.wait ? await watchRelease(context, started) : started;
  const hint = release.endedAt ? "" : `\nNext: haldane status ${release.id} --wait`;
  context.print(options, release, () => releaseText(release, context) + hint);
  context.exitCode = exitCodeOf(release);
}
