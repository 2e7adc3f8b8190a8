import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { HaldaneError } from "../../core/util/errors.ts";
import { CONTEXT_KEY, EMULATOR_CONTEXT_KEY, type HaldaneConfig } from "../../infra/config.ts";
import { CODE_ROOT, IS_CHECKOUT } from "../../infra/layout.ts";
import type { StackOutputs } from "../../infra/stack.ts";
import { cleanEnvironment, type Emulator, LOCAL_ACCOUNT, LOCAL_REGION } from "./environment.ts";

const TIMEOUT_MS = 5 * 60 * 1000;
const EXIT_WITH_PARENT = 'data:text/javascript,process.stdin.on("end",()=>process.exit(1)).resume().unref()';

export interface Cdk {
  synth(config: HaldaneConfig): Promise<void>;
  bootstrap(): Promise<void>;
  deploy(): Promise<StackOutputs>;
}

/** The real CDK app and CLI, aimed at an emulator. They work in `folder`, out of sight of any cdk.json. */
export function cdkFor(emulator: Emulator, stackName: string, folder: string, signal?: AbortSignal): Cdk {
  const assembly = join(folder, "cdk.out");
  const require = createRequire(import.meta.url);

  async function node(step: string, args: string[], variables = {}): Promise<void> {
    const env = { ...cleanEnvironment(emulator, folder), ...variables };
    await promisify(execFile)(process.execPath, ["--import", EXIT_WITH_PARENT, ...args], {
      cwd: folder,
      env,
      timeout: TIMEOUT_MS,
      signal,
    }).catch((cause) => {
      signal?.throwIfAborted();
      const message = `cdk ${step} failed on the local stack:\n${cause.stderr?.slice(-1500) || cause.message}`;
      throw new HaldaneError("unavailable", "deploy_failed", message);
    });
  }
  const cli = (command: string, ...args: string[]): Promise<void> =>
    node(command, [require.resolve("aws-cdk/bin/cdk"), command, ...args, "--no-notices", "--no-color"]);

  return {
    synth(config) {
      const app = IS_CHECKOUT
        ? ["--import", require.resolve("tsx"), join(CODE_ROOT, "bin", "app.ts")]
        : [join(CODE_ROOT, "bin", "app.js")];
      const all = {
        stackName,
        [CONTEXT_KEY]: { ...config, streaming: false },
        [EMULATOR_CONTEXT_KEY]: emulator.url,
      };
      return node("synth", app, { CDK_OUTDIR: assembly, CDK_CONTEXT_JSON: JSON.stringify(all) });
    },
    bootstrap: () => cli("bootstrap", `aws://${LOCAL_ACCOUNT}/${LOCAL_REGION}`),
    async deploy() {
      const file = join(folder, "outputs.json");
      await cli(
        "deploy",
        "--app",
        assembly,
        "--require-approval",
        "never",
        "--method",
        "direct",
        "--outputs-file",
        file,
      );
      return JSON.parse(await readFile(file, "utf8"))[stackName];
    },
  };
}
