import type { Command } from "commander";
import semver from "semver";
import type { EndpointView } from "../../../apps/api/routes/endpoint-view.ts";
import type { ModelUse } from "../../../core/deprecation/model-use.ts";
import type { ConsumerUsage } from "../../../core/routing/usage.ts";
import { type ApiClient, route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { modelsText } from "../shared/model-text.ts";
import { type CommonOptions, command, environmentOption, positiveInteger } from "../shared/options.ts";
import { shortTime, table } from "../shared/table.ts";
import { getEndpoint } from "../shared/targets.ts";

interface ConsumersOptions extends CommonOptions {
  days: number;
}

type Usage = ConsumerUsage & { endpoint: string; environment: string };

export function registerConsumers(program: Command, context: CliContext): void {
  command(
    program,
    "consumers [endpoint]",
    "Show who calls each version, and which endpoints use each model",
    ["consumers", "consumers summarize --days 7"],
  )
    .option("--days <count>", "how far to look back, up to 90", positiveInteger, 30)
    .addOption(environmentOption())
    .action(async (name: string | undefined, options: ConsumersOptions) => {
      const api = context.api();
      const { environment, days } = options;
      const endpoints = name
        ? [await getEndpoint(api, name, environment)]
        : await api.list<EndpointView>("/v1/endpoints", { environment });
      const consumers: Usage[] = [];
      for (const endpoint of endpoints) consumers.push(...(await usageOf(api, endpoint, days)));
      const models = usedBy(await api.list<ModelUse>("/v1/provider-models"), name);
      context.print(options, { consumers, models }, () =>
        [consumersText(consumers, days), modelsText(models)].filter(Boolean).join("\n\n"),
      );
    });
}

async function usageOf(
  api: ApiClient,
  { endpoint, environment }: EndpointView,
  days: number,
): Promise<Usage[]> {
  const rows = await api.list<ConsumerUsage>(route`/v1/endpoints/${endpoint}/consumers`, {
    environment,
    days,
  });
  return rows
    .map((row) => ({ endpoint, environment, ...row }))
    .sort((a, b) => semver.rcompare(a.version, b.version) || b.calls - a.calls);
}

function usedBy(models: ModelUse[], name: string | undefined): ModelUse[] {
  if (!name) return models;
  return models
    .map((use) => ({ ...use, bundles: use.bundles.filter(({ endpoint }) => endpoint === name) }))
    .filter(({ bundles }) => bundles.length > 0);
}

function consumersText(consumers: Usage[], days: number): string {
  if (consumers.length === 0) return `No calls in the last ${days} days.`;
  return table([
    ["ENDPOINT", "ENVIRONMENT", "VERSION", "CONSUMER", "ASKS FOR", `CALLS IN ${days} DAYS`, "LAST CALL"],
    ...consumers.map(({ endpoint, environment, version, consumer, asked, calls, lastCalledAt }) => [
      endpoint,
      environment,
      version,
      consumer,
      asked ? `${endpoint}@${asked}` : endpoint,
      calls.toLocaleString("en"),
      shortTime(lastCalledAt),
    ]),
  ]);
}
