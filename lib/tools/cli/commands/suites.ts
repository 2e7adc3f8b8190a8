import type { Command } from "commander";
import { readSuite } from "../../../adapters/importers/suite.ts";
import type { Registration } from "../../../core/evals/registration.ts";
import { exactSentences } from "../../../core/lint/suite-warnings.ts";
import { formatCount } from "../../../core/text/format.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { lineSchema } from "../../../core/util/names.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { warnOf } from "../shared/import-options.ts";
import { type CommonOptions, command, environmentOption, reasonOption } from "../shared/options.ts";
import { shortTime, table } from "../shared/table.ts";
import { splitTarget } from "../shared/targets.ts";

export function registerSuites(program: Command, context: CliContext): void {
  const suites = program
    .command("suites")
    .description("Register a consumer's own suite, which gates a major line's releases");

  command(suites, "register <line> <file>", "Register a suite under your key's name, or replace yours", [
    "suites register summarize@1 our-cases.yaml",
  ])
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (line: string, file: string, options: CommonOptions) => {
      const { environment, reason } = options;
      const { suite, notes, warnings } = await readSuite(file, { cwd: context.terminal.cwd });
      for (const note of notes) context.note(`note: ${note}`);
      const exact = exactSentences(suite, "beside cases, in a suite file");
      warnOf(context, { warnings: exact ? [...warnings, `The suite ${exact}`] : warnings });
      const done = await context
        .api()
        .json<Registration>("PUT", pathOf(line), { query: { environment, reason }, body: suite });
      context.print(
        options,
        done,
        () =>
          `The suite of ${done.consumer}, with ${formatCount(done.cases, "case")}, now gates each release of ${line}.`,
      );
    });

  command(suites, "remove <line>", "Remove a suite", [
    "suites remove summarize@1",
    "suites remove summarize@1 --consumer billing",
  ])
    .option("--consumer <name>", "whose (default: your own)")
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (line: string, options: CommonOptions & { consumer?: string }) => {
      const { environment, reason, consumer } = options;
      const done = await context
        .api()
        .json<Registration>("DELETE", pathOf(line), { query: { environment, reason, consumer } });
      context.print(options, done, () => `The suite of ${done.consumer} no longer gates ${line}.`);
    });

  command(suites, "list <endpoint>", "List the registered suites", ["suites list summarize"])
    .addOption(environmentOption())
    .action(async (endpoint: string, options: CommonOptions) => {
      const { environment } = options;
      const all = await context
        .api()
        .list<Registration>(route`/v1/endpoints/${endpoint}/suites`, { environment });
      const rows = all.map(({ line, consumer, cases, registeredAt }) => [
        `${endpoint}@${line}`,
        consumer,
        cases,
        shortTime(registeredAt),
      ]);
      context.print(options, all, () =>
        rows.length > 0
          ? table([["LINE", "CONSUMER", "CASES", "REGISTERED"], ...rows])
          : `No suite is registered for ${endpoint}.`,
      );
    });
}

function pathOf(target: string): string {
  const { endpoint, version: line = "" } = splitTarget(target);
  if (lineSchema.safeParse(line).success) return route`/v1/endpoints/${endpoint}/suites/${line}`;
  throw new HaldaneError("invalid", "invalid_line", `Name a major line, as in ${endpoint}@1.`);
}
