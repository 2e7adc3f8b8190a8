#!/usr/bin/env node
import { runCli } from "../lib/tools/cli/program.ts";

// `npm run` moves to the project's root, and paths should mean what they meant where they were typed.
const { npm_lifecycle_event: script, INIT_CWD: typedIn } = process.env;
if (script === "haldane" && typedIn) process.chdir(typedIn);

// A reader such as `head` may stop early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const { env, stdin, stdout, stderr } = process;
process.exitCode = await runCli(process.argv.slice(2), { cwd: process.cwd(), env, stdin, stdout, stderr });
