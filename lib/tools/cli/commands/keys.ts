import { type Command, Option } from "commander";
import { type Key, keySchema } from "../../../core/access/key.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, positiveInteger, reasonOption } from "../shared/options.ts";
import { shortTime, table } from "../shared/table.ts";

interface CreateOptions extends CommonOptions, Pick<Key, "role" | "requestsPerMinute" | "direct"> {
  endpoint?: string[];
}

export function registerKeys(program: Command, context: CliContext): void {
  const keys = program.command("keys").description("Create, list and revoke keys");

  command(keys, "create <name>", "Create a key for a person, a pipeline or a consumer", [
    "keys create checkout-service --endpoint summarize",
    "keys create ci --role releaser --environment staging",
  ])
    .addOption(
      new Option("--role <role>", "what it may do").choices(keySchema.shape.role.options).default("consumer"),
    )
    .option("--endpoint <names...>", "limit it to these endpoints")
    .option("-e, --environment <name>", "limit it to one environment (a consumer's default: production)")
    .option("--requests-per-minute <count>", "limit its calls to the gateway", positiveInteger)
    .option("--direct", "let a consumer read prompts and call the model itself, with haldane/client")
    .addOption(reasonOption())
    .action(async (name: string, options: CreateOptions) => {
      const { role, endpoint: endpoints, environment, requestsPerMinute, direct, reason } = options;
      const key = await context.api().json<Key & { token: string }>("POST", "/v1/keys", {
        query: { reason },
        body: { name, role, endpoints, environment, requestsPerMinute, direct },
      });
      context.note(`Created the ${role} key ${key.id} for ${name}. It is shown this once:`);
      context.print(options, key, () => key.token);
    });

  command(keys, "list", "List keys", ["keys list"]).action(async (options: CommonOptions) => {
    const all = await context.api().list<Key>("/v1/keys");
    const rows = all.map(({ id, name, role, endpoints, environment, createdAt, revokedAt }) => [
      id,
      name,
      role,
      endpoints?.join(",") ?? "all",
      environment ?? "all",
      shortTime(createdAt),
      revokedAt && shortTime(revokedAt),
    ]);
    context.print(options, all, () =>
      table([["ID", "NAME", "ROLE", "ENDPOINTS", "ENVIRONMENT", "CREATED", "REVOKED"], ...rows]),
    );
  });

  command(keys, "revoke <id>", "Revoke a key", ["keys revoke key_0123456789abcdef --reason rotated"])
    .addOption(reasonOption())
    .action(async (id: string, options: CommonOptions) => {
      const key = await context
        .api()
        .json<Key>("DELETE", route`/v1/keys/${id}`, { query: { reason: options.reason } });
      context.print(options, key, () => `The key ${key.id} of ${key.name} is revoked.`);
    });
}
