import { expect, test } from "vitest";
import { Table } from "../../../lib/adapters/store/table.ts";
import { settingsFrom } from "../../../lib/core/deployment/settings.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { emptyRoute, withPromoted } from "../../../lib/core/routing/changes.ts";
import { proposalFor } from "../../../lib/services/control/proposal.ts";
import { publish, publishedBundle } from "../../../lib/services/control/publish.ts";
import { MemoryDynamo } from "../../simulation/dynamo.ts";

const PROVIDERS = [
  { name: "llm", kind: "openai" },
  { name: "app", kind: "http", url: "https://app.example.com", acceptsTrialCalls: true },
];
const [LLM, APP] = PROVIDERS.map(({ name }) => ({ provider: name, id: "m" }));
const policy = resolvePolicy("standard");

function newTable() {
  const dynamo = new MemoryDynamo();
  return new Table({ send: async (command) => dynamo.run(command) ?? {} }, "");
}

test.for([
  ["models alone", true, { model: LLM }, { model: LLM }, []],
  ["an application as the candidate", false, { model: LLM }, { model: APP }, []],
  ["an application under a minimum", false, { model: APP }, { model: APP }, [policy]],
  ["an application as stable", false, { model: APP }, { model: LLM }, []],
  ["an application as a fallback", false, { model: LLM }, { model: LLM, fallbacks: [APP] }, []],
])("with %s, hedge is %s", async ([, hedge, stable, candidate, minimums]) => {
  const objects = new Map();
  const services = {
    control: newTable(),
    evidence: newTable(),
    objects: { get: async (key) => objects.get(key), create: async (key, body) => objects.set(key, body) },
    settings: settingsFrom({ HALDANE_PROVIDERS: JSON.stringify(PROVIDERS) }),
    clock: Date.now,
    log() {},
  };
  async function published(version, models) {
    const bundle = parseBundle({ endpoint: "chat", version, prompt: { system: version }, ...models });
    await publish(services, bundle, { actor: "operator", nowMs: Date.now() });
    return publishedBundle(services, "chat", version);
  }
  const { digest } = await published("1.0.0", stable);
  const route = withPromoted(emptyRoute("chat", "production"), { version: "1.0.0", digest }, 0);
  const admission = { policy, minimums, warnings: [] };
  const proposal = await proposalFor(services, route, await published("1.1.0", candidate), admission);
  expect(proposal.policy.hedge).toBe(hedge);
});
