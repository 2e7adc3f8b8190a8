import type { Command } from "commander";
import type { EvalScore } from "../../../core/evals/report.ts";
import { percent } from "../../../core/evals/wording.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, positiveInteger } from "../shared/options.ts";
import { shortTime, table } from "../shared/table.ts";

export function registerScores(program: Command, context: CliContext): void {
  command(program, "scores <endpoint>", "Show an endpoint's eval scores over its versions", [
    "scores summarize",
  ])
    .option("-n, --limit <count>", "how many, from the newest", positiveInteger, 30)
    .addOption(environmentOption())
    .action(async (endpoint: string, options: CommonOptions & { limit: number }) => {
      const { environment, limit } = options;
      const scores = await context
        .api()
        .list<EvalScore>(route`/v1/endpoints/${endpoint}/evals`, { environment }, limit);
      const rows = scores.map((score, index) => [
        shortTime(score.at),
        score.version,
        score.kind,
        score.cases,
        percent(score.rate),
        score.stableRate === undefined ? "" : percent(score.stableRate),
        score.verdict,
        score.suiteDigest === (scores[index + 1] ?? score).suiteDigest ? "" : "changed",
      ]);
      const head = ["WHEN", "VERSION", "RUN BY", "CASES", "PASSED", "STABLE", "GATE", "SUITE"];
      context.print(options, scores, () =>
        rows.length > 0 ? table([head, ...rows]) : `${endpoint} has no eval scores yet.`,
      );
    });
}
