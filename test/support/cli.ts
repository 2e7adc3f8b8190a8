import { runCli } from "../../lib/tools/cli/program.ts";

/** Runs the CLI in this process. Give it absolute paths. */
export async function haldane(args, { env = {}, cwd = "/", stdin = undefined } = {}) {
  const output = { stdout: "", stderr: "" };
  const stream = (name) => ({
    write(text) {
      output[name] += text;
    },
  });
  const code = await runCli(args, { cwd, env, stdin, stdout: stream("stdout"), stderr: stream("stderr") });
  return { code, ...output, json: () => JSON.parse(output.stdout) };
}
