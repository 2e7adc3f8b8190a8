import OpenAI from "openai";
import { describe, it } from "vitest";
import { connect } from "../../lib/adapters/store/connect.ts";
import { watchScope, writeRecords } from "../../lib/adapters/store/evidence.ts";
import { getWatch, watchWrite } from "../../lib/adapters/store/watches.ts";
import { answer, cli, createKey, newEndpoint, ok, reconcileNow } from "./support/scenario.ts";
import { call, stack } from "./support/stack.ts";

const SECRET_PROMPT = "Never mention the pelican.";
const output = (type) => ({
  schema: { type: "object", properties: { total: { type } }, required: ["total"] },
});

describe.concurrent("integrators", () => {
  it("stay on their major line through a breaking release, are warned, listed, and get 410 after the sunset", async (context) => {
    const { expect } = context;
    const endpoint = newEndpoint("major", context);
    const { name } = endpoint;
    await endpoint.goLive("1.0.0", { output: output("number") });
    const consumer = await createKey({ role: "consumer", endpoints: [name] });
    const openai = new OpenAI({ baseURL: `${stack.restApiUrl}/v1`, apiKey: consumer.token });
    const ask = (model) =>
      openai.chat.completions.create({ model, messages: [{ role: "user", content: "Hi" }] }).withResponse();
    const headersOf = async (model) => Object.fromEntries((await ask(model)).response.headers);

    const tooModest = await endpoint.release("1.0.1", { output: output("string") });
    expect(tooModest).toMatchObject({
      state: "rejected",
      reasons: expect.arrayContaining([expect.stringContaining("use 2.0.0")]),
    });

    await endpoint.goLive("2.0.0", { output: output("string") });
    await endpoint.goLive("1.0.2", { output: output("number"), description: "A fix for the older line." });
    await expect
      .poll(() => headersOf(`${name}@1`))
      .toMatchObject({ "haldane-version": "1.0.2", "haldane-format-version": "1" });
    expect(await headersOf(name)).toMatchObject({
      "haldane-version": "2.0.0",
      "haldane-format-version": "2",
    });

    await expect
      .poll(async () => (await cli(["consumers", name, "--json"])).json().consumers)
      .toContainEqual(expect.objectContaining({ consumer: consumer.name, version: "1.0.2", asked: "1" }));
    const deprecate = (...args) => cli(["deprecate", `${name}@1`, ...args]);
    expect(await deprecate("--sunset", "2099-01-01")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(consumer.name),
    });
    expect(await deprecate("--sunset", "2099-01-01", "--force")).toMatchObject({ code: 0 });
    await expect
      .poll(() => headersOf(`${name}@1`))
      .toMatchObject({
        deprecation: expect.stringMatching(/^@\d+$/),
        sunset: "Thu, 01 Jan 2099 00:00:00 GMT",
        link: expect.stringContaining('rel="successor-version"'),
      });

    await deprecate("--sunset", "1s", "--force");
    await expect
      .poll(() => ask(`${name}@1`).catch((error) => error))
      .toMatchObject({
        status: 410,
        code: "version_gone",
        message: expect.stringContaining(`Use ${name}@2.0.0`),
      });
    expect(await headersOf(name)).not.toHaveProperty("deprecation");
    await reconcileNow();
    expect((await endpoint.audit()).at(-1)).toMatchObject({ action: "deprecation.sunset", version: "1" });
  });

  it("read the changelog as JSON, Markdown and Atom, and never the prompt", async (context) => {
    const { expect } = context;
    const endpoint = newEndpoint("changelog", context);
    await endpoint.goLive("1.0.0", { prompt: { system: "Be brief." } });
    const { id } = await endpoint.release("1.0.1");
    await ok("POST", `/v1/releases/${id}/rollback`);
    await endpoint.goLive("1.0.2", { prompt: { system: SECRET_PROMPT }, description: "<b>Bold</b> & plain" });
    const { token: key } = await createKey({ role: "consumer" });
    const read = async (query, options?) => {
      const response = await call("GET", `${endpoint.path}/${query}`, { key, ...options });
      return { type: response.headers.get("content-type"), text: await response.text() };
    };

    const [json, markdown, atom, cards] = [
      await read("changelog"),
      await read("changelog?format=markdown"),
      await read("changelog", { headers: { accept: "application/atom+xml" } }),
      await read("bundles/1.0.2/cards"),
    ];

    expect(JSON.parse(json.text).items[0]).toMatchObject({
      version: "1.0.2",
      baseline: "1.0.0",
      outcome: "promoted",
    });
    expect(markdown).toMatchObject({
      type: "text/markdown; charset=utf-8",
      text: expect.stringContaining("1.0.2: promoted"),
    });
    expect(atom).toMatchObject({
      type: "application/atom+xml; charset=utf-8",
      text: expect.stringMatching(/^<\?xml/),
    });
    expect(atom.text).not.toContain("<b>");
    expect(JSON.parse(cards.text)["system-card"]).toContain("1.0.2");
    for (const { text } of [json, markdown, atom, cards]) expect(text).not.toContain("pelican");
    expect((await cli(["changelog", `${endpoint.name}@1.0.2`])).stdout).toContain("pelican");
    await endpoint.publish("1.0.3");
    expect(await answer("GET", `${endpoint.path}/bundles/1.0.3/cards`, { key })).toBe("404 never_stable");
  });

  it("are told of a deprecated model by every bundle on it, as a fallback too", async (context) => {
    const { expect } = context;
    const [first, second] = [newEndpoint("model", context), newEndpoint("fallback", context)];
    const old = { provider: "simulated", id: `simulated:tag=${first.name}` };
    await Promise.all([first.goLive("1.0.0", { model: old }), second.goLive("1.0.0", { fallbacks: [old] })]);
    const deprecate = (...args) => cli(["deprecate", "--model", `simulated/${old.id}`, ...args]);

    const { bundles } = (await deprecate("--from", "2026-01-01", "--sunset", "2099-01-01", "--json")).json();

    expect(bundles).toEqual([
      { endpoint: second.name, version: "1.0.0", asFallback: true, liveIn: ["production"] },
      { endpoint: first.name, version: "1.0.0", asFallback: false, liveIn: ["production"] },
    ]);
    await expect
      .poll(async () => [...(await second.chat()).headers.keys()])
      .toEqual(expect.arrayContaining(["haldane-model-deprecated-at", "haldane-model-sunset-at"]));
    expect((await deprecate("--withdraw")).code).toBe(0);
    expect(await cli(["deprecate", "--model", `simulated/${old.id}x`])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("Did you mean"),
    });
  });

  it("get an event and a changelog entry when the stable version drifts", async (context) => {
    const { expect } = context;
    const endpoint = newEndpoint("drift", context);
    const place = { endpoint: endpoint.name, environment: "production" };
    const { control, evidence } = connect(stack.settings);
    await endpoint.goLive("1.0.0");
    await expect.poll(() => getWatch(control, place, "1.0.0")).toBeDefined();
    // The reconciler looks every few minutes, so this stands in for traffic that lies that far back.
    async function sampled(minutesAgo, codeFence) {
      const atMs = Date.now() - minutesAgo * 60_000;
      const observations = Array.from({ length: 300 }, (_, index) => ({
        kind: "response",
        arm: "stable",
        requestId: `req_${minutesAgo}_${index}`,
        stage: 0,
        sampleRate: 0.1,
        measures: { error: 0, codeFence },
      }));
      const scope = watchScope(endpoint.name, "production", "1.0.0");
      await writeRecords(
        evidence,
        observations.map((observation) => ({ scope, atMs, observation })),
      );
      const before = await getWatch(control, place, "1.0.0");
      await control.put(
        watchWrite(place, "1.0.0", { ...before, revision: before.revision + 1, cursorMs: atMs }),
      );
      await reconcileNow();
    }

    await sampled(9, 0);
    await sampled(7, 1);

    expect((await endpoint.audit()).filter(({ action }) => action === "endpoint.drifted")).toMatchObject([
      { reason: expect.stringContaining("code fence") },
    ]);
    expect((await ok("GET", `${endpoint.path}/changelog`)).items[0]).toMatchObject({
      kind: "drift",
      bump: "major",
    });
    expect((await ok("GET", `${endpoint.path}/bundles/1.0.0/envelope`)).drifted).toEqual(["codeFenceRate"]);
    expect((await ok("GET", `${endpoint.path}/route`)).route.watchRate).toBeLessThan(0.2);
  });
});
