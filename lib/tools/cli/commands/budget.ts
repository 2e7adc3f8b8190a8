import { type Command, InvalidArgumentError } from "commander";
import type { EndpointView } from "../../../apps/api/routes/endpoint-view.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, reasonOption } from "../shared/options.ts";

export function registerBudget(program: Command, context: CliContext): void {
  command(program, "budget", "Set what an endpoint may spend on models in a UTC day", [
    "budget summarize 50",
    "budget summarize none",
  ])
    .argument("<endpoint>")
    .argument("<dollars>", "an amount, or none", dollars)
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (endpoint: string, dailyUsd: number | null, options: CommonOptions) => {
      const view = await context.api().json<EndpointView>("PUT", route`/v1/endpoints/${endpoint}/budget`, {
        query: { environment: options.environment },
        body: { dailyUsd, reason: options.reason },
      });
      const budget = view.dailyBudgetUsd ? `a daily budget of $${view.dailyBudgetUsd}` : "no daily budget";
      context.print(options, view, () => `${endpoint} has ${budget} in ${view.environment}.`);
    });
}

function dollars(text: string): number | null {
  if (text === "none") return null;
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Write an amount above 0, such as 12.50, or none.");
}
