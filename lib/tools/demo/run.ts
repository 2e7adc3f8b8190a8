import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { CliContext, EXIT, type Terminal } from "../cli/shared/context.ts";
import { exitCodeFor } from "../cli/shared/failure.ts";
import { serve } from "../local/serve.ts";
import { startLocalStack } from "../local/stack.ts";
import { startSimulator } from "../simulator/server.ts";
import { replayOf } from "./replay.ts";
import { PROVIDER, type Script, Stage } from "./stage.ts";
import { STORY } from "./story.ts";

interface DemoOptions {
  baseline?: string;
  candidate?: string;
  keep?: boolean;
}

/** Runs the demo's command line, and returns its exit code. */
export async function runDemo(args: string[], terminal: Terminal, signal: AbortSignal): Promise<number> {
  const context = new CliContext(terminal);
  try {
    const { baseline, candidate, keep } = optionsOf(args);
    const script = baseline && candidate ? await replayOf(baseline, candidate) : STORY;
    const lastLine = await perform(script, context, signal, keep);
    context.print({}, undefined, () => `\n${lastLine}`);
    return EXIT.done;
  } catch (error) {
    return signal.aborted ? EXIT.refused : exitCodeFor(error, context);
  }
}

function optionsOf(args: string[]): DemoOptions {
  const program = new Command("npm run demo --")
    .description("Release bundles on a local stack: a story, or one recording against another.")
    .option("--baseline <recording>", "replay this as the stable version")
    .option("--candidate <recording>", "replay this as the candidate")
    .option("--keep", "keep the stack up at the end, to look at the dashboard")
    .exitOverride()
    .parse(args, { from: "user" });
  const options = program.opts<DemoOptions>();
  if (!options.baseline !== !options.candidate) program.error("error: give both --baseline and --candidate");
  return options;
}

/** Whatever happens, all that it started has stopped by the time it returns. */
async function perform(
  script: Script,
  context: CliContext,
  signal: AbortSignal,
  keep?: boolean,
): Promise<string> {
  const report = (step: string): void => context.note(context.paint("dim", `${step}…`));
  const folder = await mkdtemp(join(tmpdir(), "haldane-demo-"));
  const cleanUps: (() => unknown)[] = [() => rm(folder, { recursive: true, force: true })];
  try {
    const simulator = await startSimulator({ recordings: script.recordings });
    cleanUps.push(simulator.close);
    const providers = [{ name: PROVIDER, kind: "openai", url: simulator.url } as const];
    const stack = await startLocalStack({ providers, report, signal });
    cleanUps.push(stack.stop);
    const { url, close } = await serve(stack);
    cleanUps.push(close);

    signal.throwIfAborted();
    const stopped = once(signal, "abort");
    const stage = new Stage(context, { url, key: stack.adminKey }, folder, signal);
    const lastLine = await Promise.race([
      script.play(stage),
      stopped.then(() => Promise.reject(signal.reason)),
    ]);
    if (keep) {
      context.note(`\nThe dashboard is at ${url}/#key=${stack.adminKey}\nCtrl-C stops it.`);
      await stopped;
    }
    return lastLine;
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}
