import type { Command } from "commander";
import { writeBundle } from "../../../adapters/bundle-folder/write.ts";
import { describeProvenance } from "../../../core/bundle/provenance.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command } from "../shared/options.ts";
import { fetchBundle } from "../shared/published.ts";

export function registerPull(program: Command, context: CliContext): void {
  command(program, "pull <bundle> [folder]", "Write a published version to a folder", [
    "pull summarize@1.2.0",
  ]).action(async (target: string, named: string | undefined, options: CommonOptions) => {
    const { bundle, digest, provenance } = await fetchBundle(context.api(), target);
    const { endpoint, version } = bundle;
    const files = await writeBundle(named ?? endpoint, bundle);
    context.print(options, { endpoint, version, digest, provenance, files }, () =>
      [
        `Wrote ${endpoint} ${version} to ${files.join(", ")}. ${digest}`,
        ...describeProvenance(provenance),
      ].join("\n"),
    );
  });
}
