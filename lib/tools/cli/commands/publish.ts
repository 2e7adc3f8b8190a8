import type { Command } from "commander";
import { readBundle } from "../../../adapters/bundle-folder/folder.ts";
import type { VersionSummary } from "../../../core/bundle/summary.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, reasonOption } from "../shared/options.ts";

export async function publishFolder(
  context: CliContext,
  folder: string,
  reason?: string,
): Promise<VersionSummary> {
  const { bundle, notes } = await readBundle(folder, context.terminal.cwd);
  for (const note of notes) context.note(`note: ${note}`);
  const path = route`/v1/endpoints/${bundle.endpoint}/bundles/${bundle.version}`;
  return context.api().json("PUT", path, { body: bundle, query: { reason } });
}

export function registerPublish(program: Command, context: CliContext): void {
  command(program, "publish [folder]", "Store a bundle under its version, for good", ["publish summarize"])
    .addOption(reasonOption())
    .action(async (folder: string = ".", options: CommonOptions) => {
      const published = await publishFolder(context, folder, options.reason);
      const { endpoint, version, digest } = published;
      context.print(
        options,
        published,
        () =>
          `${endpoint} ${version} is published. ${digest}\nNext: haldane release ${endpoint}@${version} --wait`,
      );
    });
}
