import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Command } from "commander";
import { stringify } from "yaml";
import type { EndpointView } from "../../../apps/api/routes/endpoint-view.ts";
import type { Key } from "../../../core/access/key.ts";
import { parseBundle } from "../../../core/lint/parse.ts";
import type { Release } from "../../../core/release/release.ts";
import { ALIAS } from "../../../core/routing/alias.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, reasonOption } from "../shared/options.ts";
import { putBundle } from "../shared/published.ts";
import { watchRelease } from "../shared/watch.ts";
import { readFolder } from "./publish.ts";
import { reportRelease } from "./release.ts";

interface WrapOptions extends CommonOptions {
  provider: string;
  model: string;
  alias?: string;
}

const VERSION = "1.0.0";

export function registerWrap(program: Command, context: CliContext): void {
  command(
    program,
    "wrap <endpoint>",
    "Put an existing application behind Haldane, with a pass-through bundle",
    ["wrap support --provider openai --model gpt-4.1-mini-2025-04-14 --alias gpt-4.1-mini"],
  )
    .requiredOption("--provider <name>", "a provider that your deployment defines")
    .requiredOption("--model <id>", "the model that the application uses today")
    .option("--alias <name>", "the name that the application sends (default: the model's id)")
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (endpoint: string, options: WrapOptions) => {
      const { alias = options.model, reason } = options;
      if (!ALIAS.test(alias))
        throw new HaldaneError(
          "invalid",
          "invalid_alias",
          `"${alias}" cannot be an alias. Give --alias the name that the application sends.`,
        );
      const api = context.api();
      const query = { environment: options.environment };
      const stable = await stableOf(context, endpoint, options);
      if (stable && stable !== VERSION) {
        const message = `${endpoint} is at ${stable} already. To give it another name: haldane alias ${endpoint} ${alias}`;
        throw new HaldaneError("conflict", "endpoint_exists", message);
      }

      // Each step can be repeated, so a run that was cut short is finished by the next.
      const folder = await writePassThrough(context, endpoint, options);
      await putBundle(api, await readFolder(context, folder), reason);
      if (!stable) {
        const body = { version: VERSION, reason };
        const started = await api.json<Release>("POST", route`/v1/endpoints/${endpoint}/releases`, {
          query,
          body,
        });
        const release = await watchRelease(context, started);
        if (release.state !== "promoted") return reportRelease(context, release, options);
        for (const warning of release.warnings ?? []) context.note(`warning: ${warning}`);
      }
      if (alias !== endpoint)
        await api.json("POST", route`/v1/endpoints/${endpoint}/aliases`, {
          query: { ...query, alias, reason },
        });
      const token = await consumerKeyFor(context, endpoint, options);

      const key = token ?? `<from an admin: haldane keys create ${endpoint} --endpoint ${endpoint}>`;
      context.print(options, { endpoint, version: VERSION, alias, folder, url: api.url, token }, () =>
        [
          `${endpoint} ${VERSION} is live, and answers to ${alias}. Its bundle is in ${folder}.`,
          `Start the application with these${token ? ". The key is shown this once" : ""}:`,
          `  OPENAI_BASE_URL=${api.url}/v1 OPENAI_API_KEY=${key}`,
          `  ANTHROPIC_BASE_URL=${api.url} ANTHROPIC_API_KEY=${key}`,
          `  AWS_ENDPOINT_URL_BEDROCK_RUNTIME=${api.url} AWS_BEARER_TOKEN_BEDROCK=${key}`,
          `  AZURE_OPENAI_ENDPOINT=${api.url} AZURE_OPENAI_API_KEY=${key}`,
        ].join("\n"),
      );
    });
}

async function stableOf(
  context: CliContext,
  endpoint: string,
  { environment }: WrapOptions,
): Promise<string | undefined> {
  try {
    const view = await context
      .api()
      .json<EndpointView>("GET", route`/v1/endpoints/${endpoint}`, { query: { environment } });
    return view.stable?.version;
  } catch (error) {
    if (Object(error).code === "endpoint_not_found") return undefined;
    throw error;
  }
}

/** A bundle with nothing but a model leaves the prompt, the tools and the parameters to its callers. */
async function writePassThrough(
  context: CliContext,
  endpoint: string,
  { provider, model: id }: WrapOptions,
): Promise<string> {
  const description = "Passes the application's requests through.";
  const bundle = { endpoint, version: VERSION, description, model: { provider, id } };
  parseBundle(structuredClone(bundle));
  const folder = join(context.terminal.cwd, endpoint);
  const [file, text] = [join(folder, "bundle.yaml"), stringify(bundle)];
  if (existsSync(file) && (await readFile(file, "utf8")) !== text)
    throw new HaldaneError("conflict", "file_exists", `${file} exists, and wrap overwrites nothing.`);
  await mkdir(folder, { recursive: true });
  await writeFile(file, text);
  return folder;
}

/** Undefined for an operator who may not make keys. */
async function consumerKeyFor(
  context: CliContext,
  endpoint: string,
  { environment, reason }: WrapOptions,
): Promise<string | undefined> {
  const body = { name: endpoint, role: "consumer", endpoints: [endpoint], environment };
  try {
    return (
      await context.api().json<Key & { token: string }>("POST", "/v1/keys", { query: { reason }, body })
    ).token;
  } catch (error) {
    if (["role_forbids", "out_of_scope"].includes(Object(error).code)) return undefined;
    throw error;
  }
}
