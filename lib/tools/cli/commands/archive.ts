import type { Command } from "commander";
import { describeScope, type RuleScope } from "../../../core/rules/rules.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, reasonOption } from "../shared/options.ts";

interface ArchiveOptions extends CommonOptions {
  force?: boolean;
  undo?: boolean;
}

export function registerArchive(program: Command, context: CliContext): void {
  command(program, "archive [endpoint]", "Archive an endpoint, or else an environment", [
    "archive sumarize",
    "archive -e prod",
  ])
    .option("--force", "even with active consumers")
    .option("--undo", "bring it back")
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (endpoint: string | undefined, options: ArchiveOptions, self: Command) => {
      const { environment, force, undo, reason } = options;
      if (!endpoint && !environment)
        self.error("error: name an endpoint, or a whole environment with --environment");
      const action = undo ? "unarchive" : "archive";
      const body = undo ? { reason } : { force, reason };
      const api = context.api();
      const result = await (endpoint
        ? api.json<RuleScope>("POST", route`/v1/endpoints/${endpoint}/${action}`, {
            query: { environment },
            body,
          })
        : api.json<RuleScope>("POST", route`/v1/environments/${environment ?? ""}/${action}`, { body }));
      const state = undo ? "back" : "archived. Its callers get 410, and --undo brings it back";
      context.print(options, result, () => `${describeScope(result)} is ${state}.`);
    });
}
