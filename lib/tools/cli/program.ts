import { Command } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { registerAblate } from "./commands/ablate.ts";
import { registerAlias } from "./commands/alias.ts";
import { registerArchive } from "./commands/archive.ts";
import { registerAudit } from "./commands/audit.ts";
import { registerBudget } from "./commands/budget.ts";
import { registerCards } from "./commands/cards.ts";
import { registerCases } from "./commands/cases.ts";
import { registerChangelog } from "./commands/changelog.ts";
import { registerCheck } from "./commands/check.ts";
import { registerConsumers } from "./commands/consumers.ts";
import { registerCopy } from "./commands/copy.ts";
import { registerDeprecate } from "./commands/deprecate.ts";
import { registerDev } from "./commands/dev.ts";
import { registerDiff } from "./commands/diff.ts";
import { registerKillSwitch } from "./commands/disable.ts";
import { registerDoctor } from "./commands/doctor.ts";
import { registerEval } from "./commands/eval.ts";
import { registerInit } from "./commands/init.ts";
import { registerKeys } from "./commands/keys.ts";
import { registerPublish } from "./commands/publish.ts";
import { registerPull } from "./commands/pull.ts";
import { registerRelease } from "./commands/release.ts";
import { registerRequest } from "./commands/request.ts";
import { registerReview } from "./commands/review.ts";
import { registerRollback } from "./commands/rollback.ts";
import { registerRules } from "./commands/rules.ts";
import { registerScores } from "./commands/scores.ts";
import { registerStatus } from "./commands/status.ts";
import { registerSteering } from "./commands/steer.ts";
import { registerSuites } from "./commands/suites.ts";
import { registerTestEvent } from "./commands/test-event.ts";
import { registerVerify } from "./commands/verify.ts";
import { registerWrap } from "./commands/wrap.ts";
import { CliContext, type Terminal } from "./shared/context.ts";
import { exitCodeFor } from "./shared/failure.ts";
import { printable } from "./shared/terminal-text.ts";

const COMMANDS_BY_GROUP = {
  "Write a bundle:": [registerInit, registerCheck, registerCases, registerEval, registerAblate, registerDiff],
  "Release it:": [
    registerPublish,
    registerPull,
    registerCopy,
    registerRelease,
    registerStatus,
    registerRequest,
    registerScores,

    registerSteering,
    registerReview,
    registerRollback,
    registerKillSwitch,
  ],
  "Tell its callers:": [
    registerChangelog,
    registerCards,
    registerDeprecate,
    registerConsumers,
    registerSuites,
  ],
  "Run Haldane:": [
    registerDev,
    registerWrap,
    registerAlias,
    registerKeys,
    registerRules,
    registerArchive,
    registerTestEvent,
    registerBudget,
    registerAudit,
    registerVerify,
    registerDoctor,
  ],
};

const PIPED_COLUMNS = 120;

const EPILOGUE = `
\`haldane <command> --help\` shows its options and examples.
Haldane is found through HALDANE_URL and HALDANE_KEY, or else as the local stack that \`haldane dev\` runs.
Exit codes: 0 done, 1 a gate or release said no, 2 bad usage or input, 3 the service could not be reached or failed.`;

export function createProgram(context: CliContext): Command {
  const { stdout, stderr } = context.terminal;
  const program = new Command("haldane")
    .description("Release prompt and model bundles through an eval gate, shadow traffic and canaries.")
    // Lets a command have a --version of its own.
    .enablePositionalOptions()
    .version(manifest.version)
    .addHelpText("after", EPILOGUE)
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(printable(text)),
      getOutHelpWidth: () => stdout.columns || PIPED_COLUMNS,
    })
    .configureHelp({
      subcommandTerm: (each) => `${each.name()} ${each.usage().replace("[options]", "").trim()}`.trim(),
    })
    .helpCommand(false)
    .showHelpAfterError("Add --help for usage and examples.")
    .exitOverride();
  for (const [heading, registrations] of Object.entries(COMMANDS_BY_GROUP)) {
    program.commandsGroup(heading);
    for (const register of registrations) register(program, context);
  }
  return program;
}

/** Runs one command line, and returns its exit code. */
export async function runCli(args: string[], terminal: Terminal): Promise<number> {
  const context = new CliContext(terminal);
  try {
    await createProgram(context).parseAsync(args, { from: "user" });
    return context.exitCode;
  } catch (error) {
    return exitCodeFor(error, context, { json: args.includes("--json") });
  }
}
