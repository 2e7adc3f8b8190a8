import type { Command } from "commander";
import type { Aliases } from "../../../apps/api/routes/aliases.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, environmentOption, reasonOption } from "../shared/options.ts";

interface AliasOptions extends CommonOptions {
  remove?: boolean;
  embeddings?: string;
}

export function registerAlias(program: Command, context: CliContext): void {
  command(
    program,
    "alias <endpoint> [model]",
    "Have an endpoint answer to a model's name, or list its aliases",
    [
      "alias support gpt-4.1-mini",
      "alias support gpt-4.1-mini --remove",
      "alias support text-embedding-3-small --embeddings openai/text-embedding-3-small",
    ],
  )
    .option("--embeddings <provider/id>", "pass embeddings under this name to that model (admins only)")
    .option("--remove", "take the alias away")
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (endpoint: string, alias: string | undefined, options: AliasOptions) => {
      const { environment, reason, remove, embeddings } = options;
      if (remove && !alias) throw new HaldaneError("invalid", "missing_alias", "Name the alias to remove.");
      if (embeddings && !alias)
        throw new HaldaneError(
          "invalid",
          "missing_alias",
          "Give the name that the application sends for embeddings.",
        );
      const method = !alias ? "GET" : remove ? "DELETE" : "POST";
      const result = await context.api().json<Aliases>(method, route`/v1/endpoints/${endpoint}/aliases`, {
        query: alias ? { environment, alias, embeddings, reason } : { environment },
      });
      context.print(options, result, () => textOf(result));
    });
}

function textOf({ endpoint, environment, aliases }: Aliases): string {
  const lines = aliases.map(({ name, behind, embeddings }) => {
    const unless = behind.length > 0 ? `, for keys that do not cover ${behind.join(" or ")}` : "";
    const how = embeddings ? ` with embeddings of ${embeddings}` : "";
    return `${endpoint} answers to ${name} in ${environment}${how}${unless}.`;
  });
  return lines.join("\n") || `${endpoint} has no alias in ${environment}.`;
}
