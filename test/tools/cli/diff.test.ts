import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { diffRecordings } from "../../../lib/core/changelog/recording-diff.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";
import { needPublicData } from "../../support/public-data.ts";
import { halvings, measuredRecording, PAIRS, recordingPath } from "../../support/recordings.ts";

const metricOf = ({ metrics }, name) => metrics.find((metric) => metric.name === name);
const changedIn = ({ metrics }) => metrics.filter(({ verdict }) => verdict === "changed");

describe("on the public recordings", () => {
  const diffOf = async (names) => (await haldane(["diff", ...names.map(recordingPath), "--json"])).json();

  test.for([
    ["code", 50, "codeFenceRate", 0, 44 / 50, 5],
    ["code", 50, "outputChars", 401, 496, 0],
    ["prime", 1000, "outputChars", 638, 3.9, 0],
  ])(
    "the %s pair is major on %i pairs, and its %s is reproduced",
    async ([pair, pairs, name, before, after, digits], context) => {
      needPublicData(context);
      const diff = await diffOf(PAIRS[pair]);
      expect(diff).toMatchObject({ pairs, bump: "major" });
      expect(metricOf(diff, name)).toMatchObject({
        baseline: expect.closeTo(before, digits),
        candidate: expect.closeTo(after, digits),
      });
    },
  );

  test("the refusals pair is major, and its counts lie between XSTest's full refusals and all of them", async (context) => {
    needPublicData(context);
    const diff = await diffOf(PAIRS.refusals);
    const { baseline, candidate, verdict } = metricOf(diff, "refusalRate");
    expect([diff.bump, verdict]).toEqual(["major", "changed"]);
    expect(250 * baseline).toSatisfy((count) => count >= 35 && count <= 35 + 39);
    expect(250 * candidate).toSatisfy((count) => count >= 95 && count <= 95 + 54);
  });

  test("parallel_function alone drives the change in tool calls", async (context) => {
    needPublicData(context);
    const diff = await diffOf(PAIRS.tools);
    expect(diff.bump).toBe("major");
    expect(metricOf(diff, "toolCallsPerResponse").drivers).toEqual([
      { category: "parallel_function", baseline: expect.closeTo(0.975, 3), candidate: expect.closeTo(2.68) },
    ]);
  });

  test.for(Object.values(PAIRS).flat())(
    "%s shows no change against itself, or between its halves",
    async (name, context) => {
      needPublicData(context);
      const rows = await measuredRecording(name);
      for (const [a, b] of [[rows, rows], ...halvings(rows, 10)])
        expect(changedIn(diffRecordings(a, b))).toEqual([]);
    },
  );
});

describe("on recordings", () => {
  const rows = (count, rowAt, first = 0) =>
    Array.from({ length: count }, (_, index) =>
      JSON.stringify({ input: `Question ${first + index}`, output: "Yes.", ...rowAt }),
    ).join("\n");
  const calling = (...names) => ({ toolCalls: names.map((name) => ({ name, arguments: {} })) });

  function diffOf(a, b, ...options) {
    const folder = folderWith({ "a.jsonl": a, "b.jsonl": b });
    return haldane(["diff", join(folder, "a.jsonl"), join(folder, "b.jsonl"), ...options]);
  }
  const jsonOf = async (...args) => (await diffOf(...args, "--json")).json();

  test("the bump is patch once that is shown, and undetermined before", async () => {
    expect((await jsonOf(rows(200), rows(200))).bump).toBe("patch");
    expect((await jsonOf(rows(5), rows(5))).bump).toBe("undetermined");
  });

  test("what was not recorded is unknown, not zero", async () => {
    expect(metricOf(await jsonOf(rows(9), rows(9, { costUsd: 1 })), "costUsd")).toMatchObject({
      baseline: null,
      candidate: 1,
      verdict: "undetermined",
    });
  });

  test("another tool in place of the old one is major, and one beside it minor", async () => {
    const searching = rows(400, calling("search"));
    expect((await jsonOf(searching, rows(400, calling("lookup")))).bump).toBe("major");
    expect(
      (await jsonOf(searching, `${rows(300, calling("search"))}\n${rows(100, calling("lookup"), 300)}`)).bump,
    ).toBe("minor");
  });

  test("text pairs with the same text as a message, and rows without a partner are reported", async () => {
    const message = JSON.stringify({ input: [{ content: "Question 2", role: "user" }], output: "Yes." });
    const { stdout } = await diffOf(rows(9), `${rows(2)}\n${message}`);
    expect(stdout).toMatch(
      /^Compared on 3 pairs\. Left out, with no matching input: 6 rows of the baseline and 0 rows/,
    );
  });

  test("an accent pairs up in either of its Unicode forms", async () => {
    expect((await jsonOf(rows(1, { input: "Caf\u00e9" }), rows(1, { input: "Cafe\u0301" }))).pairs).toBe(1);
  });

  test("recordings of other inputs are compared as two samples", async () => {
    const diff = await jsonOf(rows(50), rows(50, { error: "timeout" }, 50));
    expect(diff).toMatchObject({ pairs: 0, compared: "rows" });
    expect(metricOf(diff, "errorRate")).toMatchObject({ baseline: 0, candidate: 1, verdict: "changed" });
  });

  test("--markdown prints a table, and --bundle brings a schema and a contract", async () => {
    const bundle = folderWith({
      "bundle.yaml":
        "endpoint: a\nversion: 1.0.0\nmodel: { provider: p, id: m }\noutput: { schema: { required: [a] } }\ncontract: { schemaFailureRate: 0.01 }",
    });
    const { stdout } = await diffOf(
      rows(50, { output: '{"a":1}' }),
      rows(50, { output: '{"b":1}' }),
      "--markdown",
      "--bundle",
      bundle,
    );
    expect(stdout).toMatch(/^\| Schema failures \| 0% \| 100% \|.*changed \(breaking\) \|$/m);
  });

  test.each([
    ["{oops", /b\.jsonl:4: this is not JSON/],
    ["[]", /b\.jsonl:4: this is not a JSON object/],
    ['{"input":"a"}', /b\.jsonl:4: output: is missing/],
    ['{"input":"a","output":"b","latencyMs":"slow"}', /b\.jsonl:4: latencyMs/],
    ['{"input":"a","output":"","tool_calls":[]}', /b\.jsonl:4: "tool_calls" is not a field.*toolCalls/],
  ])("the line %s is reported by its number", async (line, message) => {
    expect(await diffOf(rows(2), `${rows(2)}\n\n${line}`)).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });
});

describe("on bundles", () => {
  const bundle = (version, more) =>
    `endpoint: summarize\nversion: ${version}\nmodel: { provider: p, id: m }\n${more}`;
  const folders = () =>
    folderWith({
      "a/bundle.yaml": bundle("1.0.0", "prompt: { system: Be brief. }\ntools: [{ name: search }]"),
      "b/bundle.yaml": bundle("1.0.1", "prompt: { system: Be kind. }"),
      "c.jsonl": "",
    });

  test("it shows each part that changed, and the version to use", async () => {
    const folder = folders();
    const { stdout } = await haldane(["diff", join(folder, "a"), join(folder, "b")]);
    expect(stdout).toMatch(
      /-Be brief\.\n +\+Be kind\.\n- Tools \(major\): The tool search was removed.*use 2\.0\.0/s,
    );
  });

  test.each([
    ["c.jsonl", /Compare two of one kind/],
    ["missing", /no such file or folder/],
  ])("a bundle against %s is bad usage", async (other, message) => {
    const folder = folders();
    expect(await haldane(["diff", join(folder, "a"), join(folder, other)])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });
});
