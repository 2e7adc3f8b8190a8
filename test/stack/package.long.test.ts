import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, inject, onTestFinished, test } from "vitest";
import { CODE_ROOT } from "../../lib/infra/layout.ts";
import manifest from "../../package.json" with { type: "json" };

const SLOW_MS = 8 * 60 * 1000;

const project = realpathSync(mkdtempSync(join(tmpdir(), "haldane-user-")));
const inProject = (...path: string[]) => join(project, ...path);
const bin = inProject("node_modules", ".bin", "haldane");
const env = Object.fromEntries(
  Object.entries(inject("shell")).filter(
    ([name]) => !/^(HALDANE_|npm_(?!config_)|npm_config_local)/.test(name),
  ),
);

async function run(command: string, args: string[], options = {}) {
  const running = promisify(execFile)(command, args, { cwd: project, env, timeout: SLOW_MS, ...options });
  const { stdout } = await running.catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

const haldane = async (...args: string[]) => JSON.parse(await run(bin, [...args, "--json"]));

async function pack() {
  await run("npm", ["pack", "--pack-destination", project], { cwd: CODE_ROOT });
  return `./haldane-${manifest.version}.tgz`;
}

async function processes() {
  const lines = (await run("ps", ["-A", "-ww", "-o", "pgid=,stat=,args="])).trim().split("\n");
  return lines
    .map((line) => line.trim().split(/\s+/))
    .filter(([, state]) => !state.startsWith("Z"))
    .map(([group, , ...args]) => ({ group, args: args.join(" ") }));
}

/** Runs `haldane dev` until it is ready. `stop` presses Ctrl-C, and checks that nothing is left running. */
async function startDev() {
  const child = spawn(bin, ["dev", "--json"], { cwd: project, env, detached: true });
  const exited = once(child, "exit");
  onTestFinished(async () => {
    child.kill();
    await exited;
  });
  let stderr = "";
  child.stderr.on("data", (chunk) => {
    stderr += chunk;
  });
  const failed = exited.then(() => Promise.reject(new Error(`haldane dev ended: ${stderr}`)));
  const [output] = await Promise.race([once(child.stdout, "data"), failed]);

  async function stop() {
    const groups = (await processes()).filter(({ args }) => args.includes(project)).map(({ group }) => group);
    expect(groups.length).toBeGreaterThan(1);
    child.kill("SIGINT");
    expect(await exited).toEqual([0, null]);
    await expect
      .poll(async () => (await processes()).filter(({ group }) => groups.includes(group)))
      .toEqual([]);
  }
  return { ...JSON.parse(output), stop };
}

// TEST_PACKAGE names something else to install, such as a git URL.
beforeAll(async () => {
  writeFileSync(inProject("package.json"), '{ "private": true, "type": "module" }');
  const source = env.TEST_PACKAGE ?? (await pack());
  const install = () => run("npm", ["install", source, "--prefer-offline", "--no-audit", "--no-fund"]);
  await install().catch(install);
}, 2 * SLOW_MS);

afterAll(() => rmSync(project, { recursive: true, force: true }));

test("haldane/cdk synthesises in a user's app, with no credentials and no esbuild", async () => {
  writeFileSync(
    inProject("app.js"),
    `import { App, Stack } from "aws-cdk-lib";
    import { Haldane } from "haldane/cdk";
    new Haldane(new Stack(new App(), "Mine"), "Llm");`,
  );
  await run(process.execPath, ["app.js"], {
    env: { CDK_OUTDIR: "cdk.out", AWS_EC2_METADATA_DISABLED: "true" },
  });

  const { files } = JSON.parse(readFileSync(inProject("cdk.out", "Mine.assets.json"), "utf8"));
  const functions = Object.values(files).filter(({ source }) => source.packaging === "zip");
  expect(functions).not.toEqual([]);
  for (const { source } of functions)
    expect(existsSync(inProject("cdk.out", source.path, "index.mjs"))).toBe(true);
  expect(existsSync(inProject("node_modules", "esbuild"))).toBe(false);
});

test("haldane/cdk and haldane/client load, and have types", async () => {
  writeFileSync(
    inProject("types.ts"),
    `import type { HaldaneProps } from "haldane/cdk";
    import * as client from "haldane/client";
    // @ts-expect-error
    const props: HaldaneProps = { providers: [{ name: "mine", kind: "unheard-of" }] };
    // @ts-expect-error
    client.unheardOf;
    console.log(Object.keys(client).length);`,
  );
  const tsc = join(CODE_ROOT, "node_modules", ".bin", "tsc");
  await run(tsc, ["--strict", "--module", "nodenext", "--skipLibCheck", "types.ts"]);
  expect(Number(await run(process.execPath, ["types.js"]))).toBeGreaterThan(0);
});

test("haldane dev runs a release, and goes on with it after a stop and a start", {
  timeout: SLOW_MS,
}, async () => {
  const chat = ({ url, key }, user?: string) =>
    fetch(`${url}/v1/chat/completions`, {
      method: "POST",
      headers: { authorization: `Bearer ${key}`, "content-type": "application/json" },
      body: JSON.stringify({ model: "summarize", user, variables: { text: "A text." }, stream: true }),
    });

  const first = await startDev();
  expect(first.signInUrl).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#key=\w{48}$/);
  expect(await (await fetch(first.url)).text()).toContain("<title>Haldane</title>");
  await haldane("init", "summarize");
  expect(await haldane("release", "summarize", "--wait")).toMatchObject({ state: "promoted" });
  expect(await (await chat(first)).text()).toContain("data: [DONE]");

  const bundleFile = inProject("summarize", "bundle.yaml");
  const broken = readFileSync(bundleFile, "utf8")
    .replace("1.0.0", "1.0.1")
    .replace("id: simulated", "id: simulated:refusals=1")
    // The starter's suite would stop it before its canary, as its own and as stable's.
    .replace(/^eval:.*/ms, "");
  writeFileSync(bundleFile, broken);
  const stages = [{ phase: "canary", percent: 50, minSeconds: 3600 }];
  writeFileSync(
    inProject("policy.json"),
    JSON.stringify({ lookSeconds: 1, settleSeconds: 1, applyStableChecks: false, stages }),
  );
  const { id } = await haldane("release", "summarize", "--policy", "policy.json");
  await expect.poll(async () => (await haldane("status", id)).state).toBe("canary");
  await first.stop();

  const second = await startDev();
  expect([second.url, second.key]).toEqual([first.url, first.key]);
  let subjects = 0;
  const stateUnderTraffic = async () => {
    for (let call = 0; call < 20; call++) await (await chat(second, `subject-${subjects++}`)).text();
    return (await haldane("status", id)).state;
  };
  await expect.poll(stateUnderTraffic, { timeout: 120_000 }).toBe("rolled_back");
  const actions = (await haldane("audit", "summarize")).map(({ action }) => action);
  expect(actions).toContain("release.restarted");
  await expect(haldane("deprecate", "summarize@1", "--sunset", "1d", "--end-endpoint")).rejects.toThrow(
    "owed 30 days",
  );
  await second.stop();
});
