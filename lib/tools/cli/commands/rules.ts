import type { Command } from "commander";
import { yamlOf } from "../../../adapters/importers/bundle-files.ts";
import type { RulesView } from "../../../apps/api/routes/rules.ts";
import type { Key } from "../../../core/access/key.ts";
import { environmentOf } from "../../../core/access/permissions.ts";
import { describeScope } from "../../../core/rules/rules.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import {
  type CommonOptions,
  command,
  environmentOption,
  reasonOption,
  spanSeconds,
} from "../shared/options.ts";
import { readPolicy } from "../shared/targets.ts";

interface SetOptions extends CommonOptions {
  default?: string;
  minimum?: string;
  after?: string;
  for?: number;
  clear?: boolean;
}

export function registerRules(program: Command, context: CliContext): void {
  async function send(endpoint: string | undefined, options: CommonOptions, body?: object): Promise<void> {
    const api = context.api();
    const environment = options.environment ?? environmentOf(await api.json<Key>("GET", "/v1/me"));
    const method = body ? "PUT" : "GET";
    const view = await (endpoint
      ? api.json<RulesView>(method, route`/v1/endpoints/${endpoint}/rules`, { query: { environment }, body })
      : api.json<RulesView>(method, route`/v1/environments/${environment}`, { body }));
    for (const warning of view.warnings ?? []) context.note(`warning: ${warning}`);
    context.print(options, view, () => rulesText(view));
  }

  const rules = program.command("rules").description("Show or set what every release has to meet");
  command(rules, "show [endpoint]", "Show the rules", ["rules show"])
    .addOption(environmentOption())
    .action((endpoint: string | undefined, options: CommonOptions) => send(endpoint, options));

  command(rules, "set [endpoint]", "Replace an environment's or an endpoint's rules", [
    "rules set --minimum cautious --after staging --for 1d",
  ])
    .option("--default <policy>", "a preset or a file")
    .option("--minimum <policy>", "likewise")
    .option("--after <environment>", "where a version must be stable first")
    .option("--for <span>", "for how long", spanSeconds)
    .option("--clear", "remove all rules")
    .addOption(environmentOption())
    .addOption(reasonOption())
    .action(async (endpoint: string | undefined, options: SetOptions, self: Command) => {
      const { default: preferred, minimum, after, for: seconds, clear = false, reason } = options;
      if (seconds !== undefined && !after) self.error("error: --for needs --after");
      if (clear === Boolean(preferred || minimum || after))
        self.error("error: give --default, --minimum or --after, or else --clear");
      await send(endpoint, options, {
        defaultPolicy: await readPolicy(preferred),
        minimumPolicy: await readPolicy(minimum),
        after: after && { environment: after, seconds },
        reason,
      });
    });
}

function rulesText({ rules, environmentRules, ...scope }: RulesView): string {
  const block = (owner: string, own: object): string =>
    Object.keys(own).length > 0
      ? `The rules of ${owner}:\n${yamlOf(own).trimEnd().replace(/^/gm, "  ")}`
      : `${owner} has no rules of its own.`;
  const inherited = environmentRules ? [block(scope.environment, environmentRules)] : [];
  return [block(describeScope(scope), rules), ...inherited].join("\n");
}
