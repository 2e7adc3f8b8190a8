import type { Command } from "commander";
import { HaldaneError } from "../../../core/util/errors.ts";
import { ApiClient } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command, reasonOption } from "../shared/options.ts";
import { fetchBundle, putBundle } from "../shared/published.ts";

export function registerCopy(program: Command, context: CliContext): void {
  command(program, "copy <bundle>", "Copy a version to another deployment", [
    "copy summarize@1.2.0 --to https://llm.example.com",
  ])
    .requiredOption("--to <url>", "its key is read from HALDANE_TO_KEY")
    .addOption(reasonOption())
    .action(async (target: string, options: CommonOptions & { to: string }) => {
      const source = context.api();
      const destination = destinationAt(options.to, context.terminal.env.HALDANE_TO_KEY?.trim());
      const reason = options.reason ?? `Copied from ${new URL(source.url).host}.`;
      const copied = await putBundle(destination, await fetchBundle(source, target), reason);
      const { endpoint, version, digest } = copied;
      context.print(
        options,
        copied,
        () => `${endpoint} ${version} is published at ${destination.url}. ${digest}`,
      );
    });
}

/** The source's key is never sent there. */
function destinationAt(url: string, key = ""): ApiClient {
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw new HaldaneError("invalid", "bad_setting", `--to is not a URL: ${url}`);
  if (!/^[!-~]+$/.test(key))
    throw new HaldaneError("invalid", "bad_setting", `Set HALDANE_TO_KEY to a releaser's key of ${url}.`);
  return new ApiClient({ url, key });
}
