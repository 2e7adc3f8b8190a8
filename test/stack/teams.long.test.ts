import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { readBundle } from "../../lib/adapters/bundle-folder/folder.ts";
import { DAY_MS } from "../../lib/core/util/time.ts";
import { haldane } from "../support/cli.ts";
import { folderWith } from "../support/folder.ts";
import { sharedStack, useOwnStack } from "./support/own-stack.ts";
import {
  answer,
  cli,
  createKey,
  eventsAbout,
  getRelease,
  newEndpoint,
  ok,
  quickPolicy,
  reconcileNow,
  until,
} from "./support/scenario.ts";
import { stack } from "./support/stack.ts";

const MINIMUM = quickPolicy({
  stages: [{ phase: "canary", percent: 50, minSeconds: 3600, approval: "independent" }],
});

const WITH_HOOK = {
  destinations: [
    {
      name: "hook",
      kind: "webhook",
      url: `${stack.receiverUrl}/hook`,
      secret: "haldane/hook",
      events: ["key.revoked"],
    },
  ],
};

let own: Awaited<ReturnType<typeof useOwnStack>>;
let [author, colleague, firstWarnings] = ["", "", ""];

const actionsOf = async (endpoint) => (await endpoint.audit()).map(({ action }) => action);
const post = (path, key, body = {}) => answer("POST", path, { key, body });
const start = (endpoint, version, key, body = {}, query = "") =>
  ok("POST", `${endpoint.path}/releases${query}`, { key, body: { version, ...body } });

async function stage(endpoint, version, fields?) {
  await endpoint.publish(version, fields);
  return until((await start(endpoint, version, author, {}, "?environment=staging")).id);
}

/** An admin puts a first version into production. */
async function goLive(endpoint, version, fields?) {
  await endpoint.publish(version, fields);
  const override = { policy: "eval-only", override: true, reason: "test set-up" };
  return until((await start(endpoint, version, undefined, override)).id);
}

beforeAll(async () => {
  own = await useOwnStack(WITH_HOOK);
  [author, colleague] = (await Promise.all([1, 2].map(() => createKey({ role: "releaser" })))).map(
    ({ token }) => token,
  );
  const early = newEndpoint("early", { onTestFinished() {} });
  await early.goLive("1.0.0");
  firstWarnings = (await cli(["release", `${early.name}@1.0.0`, "-e", "prod", "--wait"])).stderr;

  await cli(["rules", "set", "-e", "staging", "--default", "eval-only"]);
  await ok("PUT", "/v1/environments/production", {
    body: { minimumPolicy: MINIMUM, after: { environment: "staging" } },
  });
});
afterAll(() => own?.destroy());

describe.concurrent("under rules, a releaser", () => {
  it("needs staging and a second person for a first release, and cannot force it", async (context) => {
    const endpoint = newEndpoint("first", context);
    await endpoint.publish("1.0.0");
    expect(await cli(["release", `${endpoint.name}@1.0.0`], author)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("has to be stable in staging first"),
    });
    expect(await stage(endpoint, "1.0.0")).toMatchObject({
      state: "promoted",
      policyName: "eval-only",
      gate: "skipped",
    });
    expect(await post(`${endpoint.path}/releases`, author, { version: "1.0.0", policy: "eval-only" })).toBe(
      "403 rule_violated",
    );

    const { id, policyName } = await start(endpoint, "1.0.0", author);
    await until(id, ({ hold }) => hold?.waitingFor === "approval");
    expect(policyName).toBe("custom");
    expect((await endpoint.view()).stable).toBeUndefined();
    expect(await post(`/v1/releases/${id}/approve`, author)).toBe("403 author_cannot_approve");
    expect(await post(`/v1/releases/${id}/promote`, colleague, { reason: "hurry" })).toBe("403 admins_only");
    expect(await post(`/v1/releases/${id}/approve`, colleague)).toBe("200");

    expect((await until(id)).state).toBe("promoted");
    expect(await actionsOf(endpoint)).toContain("release.approval_requested");
  });

  it("cannot pick a weaker policy, override a rule or change one, and an admin's override is audited", async (context) => {
    const endpoint = newEndpoint("weaker", context);
    await goLive(endpoint, "1.0.0");
    await stage(endpoint, "1.0.1");
    const release = (body) => post(`${endpoint.path}/releases`, author, { version: "1.0.1", ...body });

    expect(await release({ policy: "hotfix" })).toBe("403 rule_violated");
    expect(await release({ policy: quickPolicy() })).toBe("403 rule_violated");
    expect(await release({ policy: "hotfix", override: true, reason: "mine" })).toBe("403 admins_only");
    expect(
      await post(`${endpoint.path}/releases`, undefined, {
        version: "1.0.1",
        policy: "hotfix",
        override: true,
      }),
    ).toBe("400 reason_required");
    for (const path of ["/v1/environments/production", `${endpoint.path}/rules`])
      expect(await answer("PUT", path, { key: author, body: {} })).toBe("403 role_forbids");

    const { id } = await start(endpoint, "1.0.1", author);
    expect(await post(`/v1/releases/${id}/promote`, colleague, { reason: "hurry" })).toBe("403 admins_only");
    expect(await post(`/v1/releases/${id}/limits`, author, { maxCalls: 1 })).toBe("400 invalid_limit");
    expect(await post(`/v1/releases/${id}/promote`, undefined, { reason: "stable is down" })).toBe("200");
    expect((await endpoint.audit()).filter(({ action }) => action === "rules.overridden")).toMatchObject([
      { reason: "test set-up", summary: expect.stringContaining("stable in staging first") },
      { reason: "stable is down", releaseId: id },
    ]);
  });

  it("goes back at once, but takes a part back only by the rules", async (context) => {
    const endpoint = newEndpoint("back", context);
    await goLive(endpoint, "1.0.0", { prompt: { system: "One." } });
    await goLive(endpoint, "1.1.0", { prompt: { system: "Two." }, model: "simulated:delayMs=1" });
    const rollBack = (body) => post(`${endpoint.path}/rollback`, author, body);

    expect(await rollBack({ only: "prompt" })).toBe("403 rule_violated");
    expect(await rollBack({ only: "prompt", dryRun: true })).toBe("403 rule_violated");
    expect((await ok("GET", `${endpoint.path}/bundles`)).items).toHaveLength(2);
    await endpoint.publish("1.2.0");
    expect(await rollBack({ to: "1.2.0" })).toBe("404 never_stable");
    expect(await rollBack({ pinned: "1.2.0" })).toMatch(/^40/);
    expect(await rollBack({})).toBe("200");
    expect(await rollBack({ to: "1.1.0" })).toBe("200");
  });

  it("cannot answer callers through an alias, its name or a fixed reply", async (context) => {
    const [endpoint, usurper] = [newEndpoint("aliased", context), newEndpoint("usurper", context)];
    await goLive(endpoint, "1.0.0");
    const alias = `${endpoint.path}/aliases?alias=${usurper.name}`;

    expect(await post(alias, author)).toBe("403 admins_only");
    expect(await post(alias, undefined)).toBe("200");
    expect(await answer("DELETE", alias, { key: author })).toBe("403 admins_only");
    await stage(usurper, "1.0.0");
    expect(await post(`${usurper.path}/releases`, author, { version: "1.0.0" })).toBe("403 rule_violated");
    expect(await answer("DELETE", `${endpoint.path}/suites/1?consumer=bank`, { key: author })).toBe(
      "403 admins_only",
    );
    expect(await post(`${endpoint.path}/disable`, author, { reply: "Anything I like." })).toBe(
      "403 admins_only",
    );
    expect(await post(`${endpoint.path}/disable`, author)).toBe("200");
  });

  it("cannot sign off alone a major release that has served nobody", async (context) => {
    const endpoint = newEndpoint("major", context);
    await goLive(endpoint, "1.0.0");
    await endpoint.publish("2.0.0");
    const query = "?environment=open";
    await ok("PUT", "/v1/environments/open", {
      body: { minimumPolicy: quickPolicy({ stages: [{ phase: "canary", percent: 50 }] }) },
    });
    await until((await start(endpoint, "1.0.0", author, {}, query)).id);

    const { id } = await start(endpoint, "2.0.0", author, {}, query);
    const { hold } = await until(id, (release) => release.hold?.toAccept);
    expect(hold.toAccept).toContain("no_canary");
    expect(await post(`/v1/releases/${id}/approve`, author)).toBe("403 author_cannot_approve");
    expect(await post(`/v1/releases/${id}/approve`, colleague)).toBe("200");
    expect((await until(id)).state).toBe("promoted");
  });

  it("does not lose the minimum's shadow stage to a provider that takes no shadow calls", async (context) => {
    const endpoint = newEndpoint("fitted", context);
    const model = { provider: "app", id: "app" };
    const query = "?environment=staging";
    await stage(endpoint, "1.0.0", { model });
    await endpoint.publish("1.0.1", { model });
    await ok("PUT", `${endpoint.path}/rules${query}`, { body: { minimumPolicy: "standard" } });

    expect(await post(`${endpoint.path}/releases${query}`, author, { version: "1.0.1" })).toBe(
      "409 shadow_not_accepted",
    );
  });

  it("waits out the time in staging that an endpoint's own rules add", async (context) => {
    const endpoint = newEndpoint("soak", context);
    await stage(endpoint, "1.0.0");
    const release = () => cli(["release", `${endpoint.name}@1.0.0`, "--json"], author);

    expect((await cli(["rules", "set", endpoint.name, "--minimum", "hotfix"])).stderr).toContain(
      "weaker than the minimum of production",
    );
    await cli(["rules", "set", endpoint.name, "--after", "staging", "--for", "1d"]);
    expect((await release()).stderr).toContain("in staging for 24 hours");
    expect((await cli(["rules", "show", endpoint.name])).stdout).toMatch(
      /seconds: 86400.*The rules of production/s,
    );
    await cli(["rules", "set", endpoint.name, "--clear"]);
    const { id } = (await release()).json();
    expect((await getRelease(id)).hasMinimum).toBe(true);
    await ok("POST", `/v1/releases/${id}/rollback`);
  });
});

it("warns of a new environment, and refuses one once there are rules", async () => {
  const endpoint = newEndpoint("typo");
  await endpoint.publish("1.0.0");

  expect(firstWarnings).toMatch(/warning: .* new environment, prod\..* Did you mean "production"\?/);
  expect(await cli(["release", `${endpoint.name}@1.0.0`, "-e", "stagign"], author)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean "staging"?'),
  });
  const circle = { body: { after: { environment: "production" } } };
  expect(await answer("PUT", "/v1/environments/staging", circle)).toBe("400 invalid_rules");
});

it("refuses too small a bump before it uses the version up, and picks one", async () => {
  const { name, path } = newEndpoint("bump");
  const folder = (version, user) =>
    folderWith({
      "bundle.yaml": JSON.stringify({
        endpoint: name,
        version,
        model: { provider: "simulated", id: "simulated" },
        prompt: { user },
      }),
    });
  const release = (...args) => cli(["release", ...args, "-e", "staging", "--wait"]);
  await release(folder("1.0.0", "{{a}}"));
  const changed = folder("1.0.1", "{{a}} {{b}}");

  expect(await release(changed)).toMatchObject({ code: 1, stdout: expect.stringContaining("use 2.0.0") });
  expect((await ok("GET", `${path}/bundles`)).items).toHaveLength(1);
  expect((await release(changed, "--bump", "--json")).json()).toMatchObject({
    state: "promoted",
    candidate: { version: "2.0.0" },
  });
  expect((await ok("GET", `${path}/changelog?environment=staging`)).items[0]).toMatchObject({
    version: "2.0.0",
  });
});

it("serves a targeted stage to its consumers alone", async () => {
  const endpoint = newEndpoint("targeted");
  const query = "?environment=staging";
  const [staff, bank] = await Promise.all(
    [1, 2].map(() => createKey({ role: "consumer", environment: "staging" })),
  );
  const policyFor = (name) =>
    quickPolicy({
      stages: [
        { phase: "canary", percent: 99, consumers: [name], minSeconds: 3600 },
        { phase: "canary", percent: 5 },
      ],
    });
  await stage(endpoint, "1.0.0");
  await endpoint.publish("1.0.1");
  expect(
    await post(`${endpoint.path}/releases${query}`, author, { version: "1.0.1", policy: policyFor("staf") }),
  ).toBe("400 unknown_consumer");

  const { id } = await endpoint.release("1.0.1", {}, policyFor(staff.name), query);
  const versionFor = async ({ token }) =>
    (await endpoint.chat({ key: token })).headers.get("haldane-version");
  await expect.poll(() => versionFor(staff)).toBe("1.0.1");
  for (let call = 0; call < 5; call++) expect(await versionFor(bank)).toBe("1.0.0");
  expect((await cli(["status", id])).stdout).toContain(`canary at 99% of ${staff.name}`);
});

it("archives an endpoint and an environment, and brings each back as it was", async () => {
  const [used, unused] = [newEndpoint("used"), newEndpoint("unused")];
  await ok("PUT", "/v1/environments/old", { body: { defaultPolicy: "eval-only" } });
  for (const each of [used, unused]) await each.goLive("1.0.0", {}, "?environment=old");
  const { token } = await createKey({ role: "consumer", environment: "old" });
  const statusOfCall = async () => (await used.chat({ key: token })).status;
  const listed = async (...flags) =>
    (await cli(["status", "-e", "old", "--json", ...flags])).json().map(({ endpoint }) => endpoint);
  const archive = (...args) => cli(["archive", "-e", "old", ...args]);
  await expect
    .poll(
      async () => (await statusOfCall()) && (await ok("GET", `${used.path}/consumers?environment=old`)).items,
    )
    .not.toEqual([]);

  expect((await archive()).stderr).toContain("active consumers");
  expect((await archive(unused.name)).code).toBe(0);
  expect(await listed()).toEqual([used.name]);
  expect((await archive("--force")).code).toBe(0);
  await expect.poll(statusOfCall).toBe(410);
  expect(await listed()).toEqual([]);
  expect(await post(`${used.path}/releases?environment=old`, author, { version: "1.0.0" })).toBe(
    "409 environment_archived",
  );

  await archive("--undo");
  await expect.poll(statusOfCall).toBe(200);
  expect([await listed(), await listed("--archived")]).toEqual([[used.name], [unused.name]]);
});

it("warns once of a budget that was spent before it was set, of sunsets, and of a deprecated model", async () => {
  const endpoint = newEndpoint("warned");
  const price = { inputUsdPerMillion: 1e5, outputUsdPerMillion: 1e5 };
  const model = { provider: "simulated", id: "simulated:delayMs=2", price };
  const sunsetAt = new Date(Date.now() + 3 * DAY_MS).toISOString();
  await goLive(endpoint, "1.0.0", { model });
  await expect.poll(async () => (await endpoint.chat()).status).toBe(200);
  await ok("PUT", `${endpoint.path}/budget`, { body: { dailyUsd: 0.01 } });
  await ok("PUT", `${endpoint.path}/bundles/1.0.0/deprecation`, {
    body: { sunsetAt, endEndpoint: true, force: true },
  });
  await ok("PUT", `/v1/provider-models/deprecation?model=simulated/${model.id}`, { body: { sunsetAt } });

  for (let run = 0; run < 2; run++) await reconcileNow();

  const actions = [
    ...(await actionsOf(endpoint)),
    ...(await ok("GET", "/v1/audit")).items.map(({ action }) => action),
  ];
  expect(actions.filter((action) => /reminder|spent/.test(action)).sort()).toEqual([
    "deprecation.reminder",
    "endpoint.budget_spent",
    "model.reminder",
  ]);
  expect((await stage(endpoint, "1.0.0", { model })).warnings).toEqual([
    expect.stringContaining("is deprecated"),
  ]);
});

it("copies a version to another deployment with its digest and provenance, and pulls it from there", async () => {
  const endpoint = newEndpoint("copied");
  const [target, commit] = [`${endpoint.name}@1.0.0`, "a".repeat(40)];
  const put = (query) => [
    "PUT",
    `${endpoint.path}/bundles/1.0.0?${query}`,
    { body: endpoint.bundle("1.0.0", { prompt: { system: "Be brief." } }) },
  ];
  expect(await answer(...put("digest=sha256:0"))).toBe("409 digest_mismatch");
  const { digest } = await ok(...put(`commit=${commit}&clean=false&pullRequest=7`));
  const here = { HALDANE_URL: stack.restApiUrl, HALDANE_KEY: author, HALDANE_TO_KEY: sharedStack.adminKey };
  const there = { HALDANE_URL: sharedStack.restApiUrl, HALDANE_KEY: sharedStack.adminKey };
  const folder = folderWith();

  expect((await haldane(["copy", target, "--to", there.HALDANE_URL], { env: here })).code).toBe(0);
  const pulled = (await haldane(["pull", target, folder, "--json"], { env: there })).json();

  expect(pulled).toMatchObject({ digest, provenance: { commit, clean: false, pullRequest: "7" } });
  expect((await readBundle(folder, folder)).digest).toBe(digest);
});

// Last, so that it takes over all that the other tests have made.
it("hands its data to a new stack that adopts its tables and bucket", async () => {
  const endpoint = newEndpoint("adopted");
  for (const version of ["1.0.0", "1.0.1"]) await goLive(endpoint, version);
  const { token } = await createKey({ role: "consumer" });
  const paths = ["", "/releases", "/audit", "/changelog", "/bundles", "/rules"].map(
    (each) => endpoint.path + each,
  );
  const history = () => Promise.all(paths.map((path) => ok("GET", path, { key: author })));
  await reconcileNow();
  const before = await history();
  const { ControlTable, ControlTableStream, EvidenceTable, Bucket } = own.outputs;

  await own.destroy();
  const adopt = {
    controlTable: ControlTable,
    controlTableStream: ControlTableStream,
    evidenceTable: EvidenceTable,
    bucket: Bucket,
  };
  own = await useOwnStack({ ...WITH_HOOK, adopt });

  expect(await cli(["verify"])).toMatchObject({ code: 0, stdout: expect.stringContaining("all are sound") });
  expect(await history()).toEqual(before);
  expect((await endpoint.chat({ key: token })).headers.get("haldane-version")).toBe("1.0.1");
  expect((await stage(endpoint, "1.0.2")).state).toBe("promoted");
  const { id } = (await cli(["test-event", "--json"])).json();
  await expect.poll(() => eventsAbout({ name: id })).toEqual([id]);
});
