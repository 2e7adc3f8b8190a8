import { expect, it } from "vitest";
import { CliContext } from "../../../lib/tools/cli/shared/context.ts";
import { table } from "../../../lib/tools/cli/shared/table.ts";
import { haldane } from "../../support/cli.ts";

const STEERING = "a\u001b[8m b\u001b[31m c\u009b2J d\u001b]0;title\u0007 e\r f\u202e g\u007f";

function printed(write) {
  let output = "";
  const stream = { isTTY: true, write: (text) => (output += text) };
  write(new CliContext({ cwd: "/", env: {}, stdout: stream, stderr: stream }));
  return output;
}

it("lets no control character of other people's text reach a terminal", async () => {
  const outputs = [
    printed((context) => context.print({}, {}, () => STEERING)),
    printed((context) => context.note(STEERING)),
    printed((context) => context.print({ json: true }, { reason: STEERING }, () => "")),
    (await haldane([STEERING])).stderr,
  ];
  for (const output of outputs) expect(output.replaceAll("\n", "")).toMatch(/^[^\p{Cc}\u202e]+$/u);
  expect(JSON.parse(outputs[2])).toEqual({ reason: STEERING });
});

it("keeps its own colours, which take no width in a table", () => {
  const rows = (context) => [
    [context.paint("bad", "no"), "x"],
    ["four", "y"],
  ];
  expect(printed((context) => context.note(context.paint("bad", "no\u001b[8m")))).toBe(
    "\u001b[31mno\uFFFD[8m\u001b[39m\n",
  );
  expect(printed((context) => context.note(table(rows(context))))).toBe(
    "\u001b[31mno\u001b[39m    x\nfour  y\n",
  );
});
