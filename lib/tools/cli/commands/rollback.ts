import { type Command, Option } from "commander";
import type { RollbackResult } from "../../../apps/api/routes/endpoints.ts";
import { PARTS, type Part } from "../../../core/bundle/compose.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { command, environmentOption, reasonOption } from "../shared/options.ts";
import { isReleaseId, readPolicy, splitTarget } from "../shared/targets.ts";
import { type ReleaseOptions, reportRelease } from "./release.ts";
import { steer } from "./steer.ts";

interface RollbackOptions extends ReleaseOptions {
  to?: string;
  only?: Part;
}

export function registerRollback(program: Command, context: CliContext): void {
  command(
    program,
    "rollback <endpoint-or-release>",
    "Stop the running release, or else go back to the version before",
    [
      'rollback summarize --reason "answers are off"',
      "rollback summarize --to 1.2.0",
      "rollback summarize@1",
      "rollback summarize --only prompt --wait",
    ],
  )
    .option("--to <version>", "go back to this version")
    .addOption(
      new Option("--only <part>", "release a new bundle that takes back this part alone").choices(PARTS),
    )
    .option("-p, --policy <preset-or-file>", "with --only: the policy of that release (default: hotfix)")
    .option("-w, --wait", "with --only: show progress until it ends; exit 1 unless it is promoted")
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (target: string, options: RollbackOptions, self: Command) => {
      const { to, only, reason, environment } = options;
      if (isReleaseId(target)) {
        if (to || only) self.error("error: --to and --only need an endpoint, not a release");
        return steer(context, "rollback", target, options);
      }
      const { endpoint, version: line } = splitTarget(target);
      const policy = await readPolicy(options.policy);
      const result = await context
        .api()
        .json<RollbackResult>("POST", route`/v1/endpoints/${endpoint}/rollback`, {
          query: { environment },
          body: { to, line, only, policy, reason },
        });
      if (only && result.release) {
        context.note(result.changes.join("\n"));
        return reportRelease(context, result.release, options);
      }
      const stable = result.stable
        ? `${endpoint} serves ${result.stable.version}.`
        : `${endpoint} has no stable version.`;
      context.print(options, result, () => [...result.changes, stable].join("\n"));
    });
}
