import { runDemo } from "../lib/tools/demo/run.ts";

// `npm run` moves to the project's root, and paths should mean what they meant where they were typed.
if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);

// Not `once`: npm passes Ctrl-C on, so it arrives more than once.
const stopping = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stopping.abort());

const { env, stdout, stderr } = process;
const code = await runDemo(
  process.argv.slice(2),
  { cwd: process.cwd(), env, stdout, stderr },
  stopping.signal,
);
// After Ctrl-C a command may still be watching a release. Exit once what was printed has gone out.
stdout.write("", () => process.exit(code));
