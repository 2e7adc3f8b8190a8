import type { Command } from "commander";
import type { AuditEntry } from "../../../core/audit/entry.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, positiveInteger } from "../shared/options.ts";
import { shortTime, table } from "../shared/table.ts";

export function registerAudit(program: Command, context: CliContext): void {
  command(
    program,
    "audit [endpoint]",
    "Show who changed what, when and why; without an endpoint, keys and models",
    ["audit summarize", "audit --limit 200"],
  )
    .option("-n, --limit <count>", "how many of the newest entries", positiveInteger, 50)
    .addOption(environmentOption())
    .action(async (endpoint: string | undefined, options: CommonOptions & { limit: number }) => {
      const api = context.api();
      const entries = await (endpoint === undefined
        ? api.list<AuditEntry>("/v1/audit", {}, options.limit)
        : api.list<AuditEntry>(
            route`/v1/endpoints/${endpoint}/audit`,
            { environment: options.environment },
            options.limit,
          ));
      const rows = entries.map(({ at, actor, summary, reason }) => [
        shortTime(at),
        actor,
        reason ? `${summary} Why: ${reason}` : summary,
      ]);
      context.print(options, entries, () =>
        rows.length > 0 ? table([["WHEN", "WHO", "WHAT"], ...rows]) : "Nothing has changed yet.",
      );
    });
}
