import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import type { Command } from "commander";
import { starterFiles } from "../../../adapters/bundle-folder/starter.ts";
import { importBundle } from "../../../adapters/importers/bundle-files.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { nameSchema } from "../../../core/util/names.ts";
import type { CliContext } from "../shared/context.ts";
import {
  accountLines,
  type LayoutOptions,
  layoutOf,
  warnOf,
  withLayoutOptions,
} from "../shared/import-options.ts";
import { type CommonOptions, command } from "../shared/options.ts";

interface InitOptions extends CommonOptions, LayoutOptions {
  endpoint?: string;
  provider?: string;
  model?: string;
  from?: string;
  skipUnsupported?: boolean;
}

export function registerInit(program: Command, context: CliContext): void {
  const init = command(program, "init [folder]", "Make a new bundle", [
    "init summarize",
    "init summarize --provider openai --model gpt-4o-2024-08-06",
    "init support --from support.prompt",
  ])
    .option("--endpoint <name>", "the endpoint's name (default: the folder's)")
    .option("--provider <name>", "a provider that your deployment defines (default: simulated)")
    .option("--model <id>", "the model's id at that provider (default: simulated)")
    .option(
      "--from <file>",
      "start from a Dotprompt or Prompty file, a .prompt.yml, a promptfoo configuration, or a file of cases",
    )
    .option(
      "--skip-unsupported",
      "leave out the parts of its tests that cannot be carried over, and name them",
    );
  withLayoutOptions(init).action(async (folder: string = ".", options: InitOptions) => {
    const endpoint =
      options.endpoint ??
      basename(resolve(folder))
        .toLowerCase()
        .replace(/[^a-z0-9_-]+/g, "-");
    if (!nameSchema.safeParse(endpoint).success) {
      throw new HaldaneError(
        "invalid",
        "invalid_name",
        `"${endpoint}" cannot name an endpoint. Give --endpoint lower-case letters, digits, - and _.`,
      );
    }
    const { from, provider = "simulated", model = "simulated" } = options;
    const { files: texts, ...account } = from
      ? await importBundle(from, { ...options, ...layoutOf(options), endpoint, cwd: context.terminal.cwd })
      : { files: starterFiles(endpoint, { provider, id: model }), notes: [], columns: [], warnings: [] };
    const files = Object.entries(texts).map(([name, text]) => ({ path: join(folder, name), text }));
    const taken = files.find(({ path }) => existsSync(path));
    if (taken)
      throw new HaldaneError("conflict", "file_exists", `${taken.path} exists, and init overwrites nothing.`);
    await mkdir(folder, { recursive: true });
    for (const { path, text } of files) await writeFile(path, text, { flag: "wx" });
    const paths = files.map(({ path }) => path);
    context.print(options, { endpoint, files: paths, ...account }, () =>
      [
        `Made ${paths.join(", ")}.`,
        ...accountLines(account),
        `Next: haldane ${from ? "check" : "eval"} ${folder}, then haldane release ${folder} --wait`,
      ].join("\n"),
    );
    warnOf(context, account);
  });
}
