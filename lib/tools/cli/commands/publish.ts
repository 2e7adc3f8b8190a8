import { dirname } from "node:path";
import type { Command } from "commander";
import { readBundle } from "../../../adapters/bundle-folder/folder.ts";
import { headOf } from "../../../adapters/files/git.ts";
import { describeProvenance, pullRequestIn } from "../../../core/bundle/provenance.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, reasonOption } from "../shared/options.ts";
import { putBundle, type SourcedBundle } from "../shared/published.ts";

export async function readFolder(context: CliContext, folder: string): Promise<SourcedBundle> {
  const { cwd, env } = context.terminal;
  const { bundle, digest, files, notes } = await readBundle(folder, cwd);
  for (const note of notes) context.note(`note: ${note}`);
  const head = await headOf(dirname(files[0] ?? folder), files);
  return { bundle, digest, provenance: { ...head, pullRequest: pullRequestIn(env) } };
}

export function registerPublish(program: Command, context: CliContext): void {
  command(program, "publish [folder]", "Store a bundle under its version; it is immutable", [
    "publish summarize",
  ])
    .addOption(reasonOption())
    .action(async (folder: string = ".", options: CommonOptions) => {
      const source = await readFolder(context, folder);
      const published = await putBundle(context.api(), source, options.reason);
      const { endpoint, version, digest } = published;
      context.print(options, published, () =>
        [
          `${endpoint} ${version} is published. ${digest}`,
          ...describeProvenance(published.provenance),
          `Next: haldane release ${endpoint}@${version} --wait`,
        ].join("\n"),
      );
    });
}
