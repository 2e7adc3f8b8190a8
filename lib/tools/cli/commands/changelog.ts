import { type Command, Option } from "commander";
import type { ChangelogEntry } from "../../../core/changelog/entry.ts";
import { changelogMarkdown, entryBlocks, titleOf } from "../../../core/changelog/render.ts";
import { route } from "../shared/api-client.ts";
import { blocksText } from "../shared/blocks.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, positiveInteger } from "../shared/options.ts";
import { splitTarget } from "../shared/targets.ts";

interface ChangelogOptions extends CommonOptions {
  limit: number;
  markdown?: boolean;
}

export function registerChangelog(program: Command, context: CliContext): void {
  command(program, "changelog <endpoint>", "Show how each release changed the behaviour that callers meet", [
    "changelog summarize",
    "changelog summarize@2.0.0",
    "changelog summarize@1 --markdown --limit 100 > CHANGELOG.md",
  ])
    .option("-n, --limit <count>", "how many of the newest entries", positiveInteger, 5)
    .addOption(new Option("--markdown", "print Markdown").conflicts("json"))
    .addOption(environmentOption())
    .action(async (target: string, options: ChangelogOptions) => {
      const { endpoint, version } = splitTarget(target);
      const query = { environment: options.environment, version };
      const path = route`/v1/endpoints/${endpoint}/changelog`;
      const entries = await context.api().list<ChangelogEntry>(path, query, options.limit);
      context.print(options, entries, () =>
        options.markdown ? changelogMarkdown(endpoint, entries).trimEnd() : entriesText(entries, context),
      );
    });
}

function entriesText(entries: ChangelogEntry[], context: CliContext): string {
  if (entries.length === 0) return "There is no entry yet. A release gets one when it ends.";
  const blocks = entries.flatMap((entry) => [{ heading: titleOf(entry), level: 2 }, ...entryBlocks(entry)]);
  return blocksText(blocks, context);
}
