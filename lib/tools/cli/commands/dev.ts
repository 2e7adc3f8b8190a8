import { join } from "node:path";
import type { Command } from "commander";
import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import type { RunningStack } from "../../local/dev.ts";
import { DATA_FOLDER } from "../../local/discovery.ts";
import type { CliContext } from "../shared/context.ts";
import { addProvider, type CommonOptions, command, positiveInteger } from "../shared/options.ts";
import { table } from "../shared/table.ts";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

interface DevOptions extends CommonOptions {
  port?: number;
  webhook?: string;
  provider?: ProviderConfig[];
}

export function registerDev(program: Command, context: CliContext): void {
  command(program, "dev", "Run Haldane on this machine, on an emulator of AWS", [
    "dev",
    "dev --provider ollama=http://127.0.0.1:11434/v1",
  ])
    .option("--port <number>", "the port to serve on (default: last time's, at first 4710)", positiveInteger)
    .option("--provider <name=url>", "add an OpenAI-compatible provider; may be repeated", addProvider)
    .option("--webhook <url>", "deliver events to this URL on loopback")
    .addHelpText(
      "after",
      `\nIt also has the providers of ./cdk.json, each with its key from <NAME>_API_KEY. Data is kept in ./${DATA_FOLDER}.`,
    )
    .action(async (options: DevOptions) => {
      // Loaded late, so that the other commands start without the AWS SDK.
      const { runDev } = await import("../../local/dev.ts");
      const { deployedConfig, deployedProviders } = await import("../../local/providers.ts");
      const { cwd, env } = context.terminal;
      const providers = [...(await deployedProviders(cwd)), ...(options.provider ?? [])];

      const { judge, minNoticeDays } = await deployedConfig(cwd);

      // Not `once`: npm passes Ctrl-C on, so it arrives more than once.
      const stopping = new AbortController();
      const stop = (): void => stopping.abort();
      for (const signal of STOP_SIGNALS) process.on(signal, stop);
      await runDev({
        dataDir: join(cwd, DATA_FOLDER),
        port: options.port,
        webhook: options.webhook,
        providers,
        judge,
        minNoticeDays,
        env,
        signal: stopping.signal,
        report: (step) => context.note(context.paint("dim", `${step}…`)),
        onReady: (running) => context.print(options, running, () => welcome(running)),
      }).finally(() => {
        for (const signal of STOP_SIGNALS) process.off(signal, stop);
      });
    });
}

function welcome({ url, key, signInUrl, logFile, webhook, providers }: RunningStack): string {
  const facts = [
    ["URL", url],
    ["Admin key", key],
    ["Dashboard", signInUrl],
    ["Log", logFile],
    ...(webhook ? [["Events", `${webhook.url}, signed with ${webhook.signingKey}`]] : []),
    ...providers.map((each, index) => [index === 0 ? "Providers" : "", `${each.name}: ${noteOn(each)}`]),
  ];
  return [
    "Haldane is running on this machine, on an emulator of AWS.",
    table(facts.map((row) => ["", ...row])),
    "The CLI finds it from this folder and those below. Ctrl-C stops it and keeps its data.",
  ].join("\n\n");
}

function noteOn({ name, kind, url, keyVariable, hasKey }: RunningStack["providers"][number]): string {
  if (name === "simulated") return "a stand-in for a model, whose answers are made up";
  if (kind === "bedrock") return "the emulator's mock, not Bedrock itself";
  const key = keyVariable && (hasKey ? `key from ${keyVariable}` : `needs ${keyVariable}`);
  return [url, key].filter(Boolean).join(", ");
}
