import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import type { Release } from "../../core/release/release.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { runCli } from "../cli/program.ts";
import { ApiClient, type Connection, route } from "../cli/shared/api-client.ts";
import { type CliContext, EXIT } from "../cli/shared/context.ts";
import type { SimulatorOptions } from "../simulator/server.ts";

export const PROVIDER = "simulated";

export interface Script extends Pick<SimulatorOptions, "recordings"> {
  /** Returns the demo's last line. */
  play(stage: Stage): Promise<string>;
}

/** What a script can do: what a user at a terminal can, and no more. */
export class Stage {
  readonly url: string;
  readonly signal: AbortSignal;
  readonly #context: CliContext;
  readonly #key: string;
  readonly api: ApiClient;
  readonly #folder: string;

  constructor(context: CliContext, connection: Connection, folder: string, signal: AbortSignal) {
    this.url = connection.url;
    this.signal = signal;
    this.#context = context;
    this.#key = connection.key;
    this.api = new ApiClient(connection);
    this.#folder = folder;
    // So that the commands shown can name their files as a user would.
    process.chdir(folder);
  }

  heading(text: string): void {
    this.say(`\n${this.#context.paint("bold", `== ${text}`)}`);
  }

  say(text: string): void {
    this.#context.print({}, undefined, () => text);
  }

  async write(path: string, document: unknown): Promise<void> {
    const file = join(this.#folder, path);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, stringify(document));
  }

  /** Shows a command and runs it. A release that says no is a result like any other. */
  async haldane(...args: string[]): Promise<void> {
    const typed = `haldane ${args.map((arg) => (arg.includes(" ") ? `"${arg}"` : arg)).join(" ")}`;
    this.say(this.#context.paint("dim", `\n$ ${typed}`));
    const { env, stdout } = this.#context.terminal;
    const connected = { ...env, HALDANE_URL: this.url, HALDANE_KEY: this.#key };
    const code = await runCli(args, { cwd: this.#folder, env: connected, stdout, stderr: stdout });
    if (code > EXIT.refused) throw new HaldaneError("broken", "demo_failed", `\`${typed}\` failed.`);
  }

  async consumerKey(name: string): Promise<string> {
    const body = { name, role: "consumer" };
    return (await this.api.json<{ token: string }>("POST", "/v1/keys", { body })).token;
  }

  async latestRelease(endpoint: string): Promise<Release> {
    const [release] = await this.api.list<Release>(route`/v1/endpoints/${endpoint}/releases`, {}, 1);
    if (release) return release;
    throw new HaldaneError("broken", "demo_failed", `${endpoint} has had no release.`);
  }
}
