import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { createProgram } from "../../../lib/tools/cli/program.ts";
import { CliContext } from "../../../lib/tools/cli/shared/context.ts";
import { progressBar } from "../../../lib/tools/cli/shared/progress.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";
import { needPublicData, publicData } from "../../support/public-data.ts";

const bundleText = (fields) =>
  JSON.stringify({ endpoint: "e", version: "1.0.0", model: { provider: "own", id: "m" }, ...fields });
const saying = (text) => ({ provider: "simulated", id: `simulated:say=${text}` });

/** A provider that answers by a function of the request. Gives the flags that name it. */
async function provider(answer) {
  const server = createServer(async (request, response) => {
    const content = answer(await json(request), request.headers);
    response.setHeader("content-type", "application/json");
    response.end(
      JSON.stringify({
        choices: [{ index: 0, message: { role: "assistant", content }, finish_reason: "stop" }],
      }),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return ["--provider", `own=http://127.0.0.1:${server.address().port}/v1`];
}

describe("haldane eval", () => {
  it("passes the starter, which has no warning, and runs only its smoke case when told to", async () => {
    const folder = join(folderWith(), "summarize");
    await haldane(["init", folder]);
    expect((await haldane(["check", folder, "--strict"])).code).toBe(0);
    expect(await haldane(["eval", folder])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("3 of 3"),
      stderr: expect.stringContaining("simulated"),
    });
    expect((await haldane(["eval", folder, "--smoke", "--json"])).json().suites[0].overall.cases).toBe(1);
  });

  it("scores 840 and 502 of 1,000 on the two prime recordings, and passes one against itself", async (test) => {
    needPublicData(test);
    const [march, june] = ["0314", "0613"].map((date) =>
      publicData("recordings", `prime.gpt-4-${date}.jsonl`),
    );
    const suite = {
      cases: { file: "prime.jsonl" },
      expect: [{ contains: "[{{expected}}]", ignoreCase: true }],
    };
    const folder = folderWith({ "bundle.yaml": bundleText({ eval: suite }) });
    copyFileSync(march, join(folder, "prime.jsonl"));

    const result = await haldane(["eval", folder, "--baseline", march, "--replay", june, "--json"]);
    expect(result.code).toBe(1);
    expect(result.json().suites[0].overall).toMatchObject({
      cases: 1000,
      stable: { passed: 840 },
      candidate: { passed: 502 },
    });
    expect((await haldane(["eval", folder, "--baseline", march, "--replay", march])).code).toBe(0);
  });

  it("reports a failed gate as a table, Markdown and JUnit, and records answers that diff and replay take", async () => {
    const cases = ["one", "<two>"].map((text) => ({
      id: text,
      category: "c",
      variables: { text },
      expected: "yes",
    }));
    const folder = folderWith({
      "old/bundle.yaml": bundleText({ model: saying("yes"), prompt: { user: "{{text}}" } }),
      "new/bundle.yaml": bundleText({
        model: saying("no"),
        prompt: { user: "Now: {{text}}" },
        eval: { cases },
      }),
    });
    const at = (name) => join(folder, name);
    const outputs = [
      "--junit",
      at("out/j.xml"),
      "--record",
      at("b.jsonl"),
      "--record-baseline",
      at("a.jsonl"),
    ];
    const { code, stdout } = await haldane(["eval", at("new"), "--baseline", at("old"), ...outputs]);

    expect(code).toBe(1);
    expect(stdout).toMatch(/all +2 +2 \(100%\) +0 \(0%\) +-100\.0 points/);
    expect(stdout).toContain('one (a regression): The answer is not "yes". Input: "one" Answer: "no"');
    expect(readFileSync(at("out/j.xml"), "utf8")).toMatch(
      /tests="3" failures="3".*<testcase name="&lt;two&gt;" classname="e\.c"><failure/s,
    );
    expect((await haldane(["eval", at("new"), "--markdown"])).stdout).toContain(
      "| all | 2 | 0 (0%) | 80% | below the floor |",
    );
    expect((await haldane(["diff", at("a.jsonl"), at("b.jsonl"), "--json"])).json().pairs).toBe(2);
    expect((await haldane(["eval", at("new"), "--replay", at("a.jsonl")])).code).toBe(0);
    expect(
      (await haldane(["eval", at("new"), "--replay", at("a.jsonl"), "--record", at("a.jsonl")])).code,
    ).toBe(2);
  });

  it("calls the provider with its key, with a tool's parameters as written, and its judge for rubrics and postconditions", async () => {
    const seen = [];
    const flags = await provider(({ model, messages, tools }, { authorization }) => {
      seen.push([model, authorization, Object.keys(tools?.[0].function.parameters.properties ?? {})]);
      return model === "judge" ? `Curt.\n${/VERDICT-\w+/.exec(messages[0].content)}: FAIL` : "No.";
    });
    const folder = folderWith({
      "bundle.yaml": bundleText({
        tools: [{ name: "t", parameters: { properties: { z: {}, a: {} } } }],
        postconditions: [{ name: "kind", rubric: "It is kind." }],
        eval: { cases: [{ input: "Hi" }], judge: { provider: "own", id: "judge" } },
      }),
    });
    const { stdout } = await haldane(["eval", folder, ...flags], { env: { OWN_API_KEY: "k" } });
    expect(stdout).toContain("The answer fails the rubric: Curt (kind).");
    expect(seen).toEqual([
      ["m", "Bearer k", ["z", "a"]],
      ["judge", "Bearer k", []],
    ]);
  });

  it("stops at the spending cap", async () => {
    const model = { ...saying("yes"), price: { inputUsdPerMillion: 0, outputUsdPerMillion: 1e6 } };
    const cases = Array.from({ length: 9 }, (_, index) => ({ input: `q${index}` }));
    const folder = folderWith({ "bundle.yaml": bundleText({ model, eval: { cases, maxCostUsd: 3 } }) });
    const result = await haldane(["eval", folder, "--concurrency", "1", "--json"]);
    expect([result.code, result.json()]).toMatchObject([
      1,
      { costUsd: 3, reasons: [expect.stringContaining("spending cap")] },
    ]);
  });

  it.for([
    [{}, [], "has no suite"],
    [{ eval: { cases: [{ input: "Hi" }] } }, [], 'No provider is named "own"'],
    [{ eval: { cases: [{ input: "Hi" }] } }, ["--smoke"], "No case is tagged smoke"],
    [
      { eval: { cases: [{ input: "Hi" }] }, model: { provider: "openai", id: "m" } },
      [],
      "Set OPENAI_API_KEY",
    ],
  ])("says what is missing for %j %j", async ([fields, flags, message]) => {
    const folder = folderWith({ "bundle.yaml": bundleText(fields) });
    expect(await haldane(["eval", folder, ...flags], { cwd: folder })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });

  it("redraws its progress bar on a terminal", () => {
    const written = [];
    progressBar({ isTTY: true, write: (text) => written.push(text) }, "e", 2).advance();
    expect(written[1]).toMatch(/^\r.*█{15}░{15} 1\/2 e$/);
  });
});

it("haldane ablate shows which category each section holds up, and guards that guard nothing", async () => {
  const flags = await provider(({ messages: [system, user] }) =>
    user.content.startsWith("fr") && !system.content.includes("French") ? "no" : "yes",
  );
  const cases = ["fr", "en"].flatMap((category) =>
    Array.from({ length: 8 }, (_, index) => ({
      id: category + index,
      input: category + index,
      category,
      expected: "yes",
    })),
  );
  const system = [
    {
      name: "language",
      text: "Answer in French if asked in it.",
      reason: "Half our users are French.",
      cases: ["fr0"],
    },
    { name: "flattery", text: "You are brilliant.", cases: ["en0"] },
  ];
  const folder = folderWith({ "bundle.yaml": bundleText({ prompt: { system }, eval: { cases } }) });

  expect((await haldane(["ablate", folder, ...flags, "--json"])).json().sections).toMatchObject([
    {
      section: "language",
      holdsUp: [{ category: "fr", with: 8, without: 0, isShown: true }],
      idleGuards: [],
    },
    { section: "flattery", holdsUp: [], idleGuards: ["en0"] },
  ]);
  expect((await haldane(["ablate", folder, ...flags, "--section", "language"])).stdout).toMatch(
    /fr 8 → 0 of 8.*Half our users/s,
  );
});

describe("haldane check", () => {
  const using = (endpoint, file) => bundleText({ endpoint, prompt: { system: [{ file }] } });
  const tree = () =>
    folderWith({
      "shared/tone.md": "Be kind to everyone.",
      "a/bundle.yaml": using("a", "../shared/tone.md"),
      "deep/b/bundle.yaml": using("b", "own.md"),
      "deep/b/own.md": "Be brief.",
    });

  it("names the bundles that a changed fragment affects, and how their prompts grew since a commit", async () => {
    const cwd = tree();
    const named = await haldane(["check", cwd, "--changed", join(cwd, "shared/tone.md"), "--json"], { cwd });
    expect(named.json().affected).toEqual([join(cwd, "a")]);

    const git = (...args) =>
      execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], {
        cwd,
        stdio: "pipe",
      });
    for (const args of [["init"], ["add", "."], ["commit", "-m", "First"]]) git(...args);
    expect((await haldane(["check", cwd, "--json"], { cwd })).json().affected).toEqual([]);
    writeFileSync(join(cwd, "shared/tone.md"), "Be kind to everyone, and thank them too.");
    git("commit", "-am", "Second");
    const { stdout } = await haldane(["check", cwd, "--since", "HEAD~1"], { cwd });
    expect(stdout).toMatch(
      /^a 1\.0\.0.*affected by the change to shared\/tone\.md.*grew by 100%.*needs a new one.*\nb 1\.0\.0/s,
    );
    expect((await haldane(["check", cwd, "--since", "nowhere"], { cwd })).code).toBe(2);
  });

  it("goes on past a bundle that is not valid, and exits 2; a warning exits 1 only under --strict", async () => {
    const cwd = tree();
    expect([
      (await haldane(["check", cwd], { cwd })).code,
      (await haldane(["check", cwd, "--strict"], { cwd })).code,
    ]).toEqual([0, 1]);
    writeFileSync(join(cwd, "a/bundle.yaml"), "endpoint: a");
    expect(await haldane(["check", cwd], { cwd })).toMatchObject({
      code: 2,
      stdout: expect.stringContaining("b 1.0.0 is valid"),
      stderr: expect.stringContaining("version: is required"),
    });
  });

  it("shows the tokens and the cost of a call", async () => {
    const model = {
      provider: "own",
      id: "m",
      params: { max_tokens: 500 },
      price: { inputUsdPerMillion: 2, outputUsdPerMillion: 10 },
    };
    const folder = folderWith({ "bundle.yaml": bundleText({ model, prompt: { system: "x".repeat(4000) } }) });
    expect((await haldane(["check", folder])).stdout).toContain(
      "about 1000 tokens and the caller's input: $0.002, and up to $0.005 for the answer",
    );
  });
});

describe("examples/", () => {
  const examples = join(import.meta.dirname, "../../../examples");

  it("has only valid bundles and policies, and no warning under support/", async () => {
    const { bundles, errors } = (await haldane(["check", examples, "--json"])).json();
    expect([bundles.map(({ endpoint }) => endpoint), errors]).toEqual([["help-desk", "reply", "triage"], []]);
    const warnings = bundles.slice(1).flatMap((each) => each.warnings);
    // A bundle that is being edited is rightly told to take a new version.
    expect(warnings.filter((warning) => !/needs a new one|grew by/.test(warning))).toEqual([]);
    for (const file of readdirSync(examples, { recursive: true }).filter((name) =>
      name.endsWith("policy.yaml"),
    ))
      expect(resolvePolicy(parse(readFileSync(join(examples, file), "utf8"))).stages).not.toEqual([]);
  });

  it("has a workflow that uses only commands and options that exist", () => {
    const { jobs } = parse(readFileSync(join(examples, "github-workflow.yml"), "utf8"));
    const scripts = Object.values(jobs).flatMap(({ steps }) => steps.flatMap(({ run }) => run ?? []));
    const uses = [...scripts.join("\n").matchAll(/npx haldane (\w+)(.*)/g)];
    expect(uses.map(([, name]) => name)).toEqual(["check", "check", "eval", "diff", "release"]);
    const { commands } = createProgram(new CliContext({}));
    for (const [, name, rest] of uses) {
      const known = commands.find((each) => each.name() === name).options.map(({ long }) => long);
      expect(known).toEqual(expect.arrayContaining(rest.match(/--[\w-]+/g)));
    }
  });
});
