import { existsSync } from "node:fs";
import type { Command } from "commander";
import type { Release } from "../../../core/release/release.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, reasonOption } from "../shared/options.ts";
import { releaseText } from "../shared/release-text.ts";
import { readPolicy, splitTarget } from "../shared/targets.ts";
import { exitCodeOf, watchRelease } from "../shared/watch.ts";
import { publishFolder } from "./publish.ts";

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
    .option("--override", "break a rule: for admins, with a reason")
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (target: string = ".", options: ReleaseOptions) => {
      const { environment, reason, override } = options;
      const policy = await readPolicy(options.policy);
      const isFolder = existsSync(target) || !target.includes("@");
      const { endpoint, version } = isFolder
        ? await publishFolder(context, target, reason)
        : splitTarget(target);
      const started = await context.api().json<Release>("POST", route`/v1/endpoints/${endpoint}/releases`, {
        query: { environment },
        body: { version, policy, reason, override },
      });
      await reportRelease(context, started, options);
    });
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
