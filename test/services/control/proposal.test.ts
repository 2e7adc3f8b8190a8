import { expect, test } from "vitest";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { trialOf } from "../../../lib/core/release/trial.ts";
import { emptyRoute, withPromoted } from "../../../lib/core/routing/changes.ts";
import { proposalFor } from "../../../lib/services/control/proposal.ts";
import { memoryServices } from "../../support/memory-services.ts";

const PROVIDERS = [
  { name: "llm", kind: "openai" },
  { name: "app", kind: "http", url: "https://app.example.com", acceptsTrialCalls: true },
  { name: "acting", kind: "http", url: "https://acting.example.com" },
];
const [LLM, APP, ACTING] = PROVIDERS.map(({ name }) => ({ provider: name, id: "m" }));
const policy = resolvePolicy("standard");

test.for([
  ["models alone", "hedgeAfterMs", { model: LLM }, { model: LLM }, []],
  ["an application as the candidate", "stallAfterMs", { model: LLM }, { model: APP }, []],
  ["an application under a minimum", "stallAfterMs", { model: APP }, { model: APP }, [policy]],
  ["an application as stable", "stallAfterMs", { model: APP }, { model: LLM }, []],
  ["an application as a fallback", "stallAfterMs", { model: LLM }, { model: LLM, fallbacks: [APP] }, []],
])("with %s, gateways are told %s", async ([, field, stable, candidate, minimums]) => {
  const { services, published } = memoryServices({ HALDANE_PROVIDERS: JSON.stringify(PROVIDERS) });
  const { digest } = await published("1.0.0", stable);
  const route = withPromoted(emptyRoute("chat", "production"), { version: "1.0.0", digest }, 0);
  const admission = { policy, minimums, warnings: [] };
  const proposal = await proposalFor(services, route, await published("1.1.0", candidate), admission);
  const trial = trialOf(
    { ...proposal, baseline: route.lines[1], stages: [{}], percent: 5, slowCallMs: 4000 },
    10,
    0,
  );
  expect([trial.hedgeAfterMs, trial.stallAfterMs].filter(Boolean)).toEqual([8000]);
  expect(trial[field]).toBe(8000);
});

async function proposed(stable, candidate, asked = policy) {
  const { services, published } = memoryServices({ HALDANE_PROVIDERS: JSON.stringify(PROVIDERS) });
  const { digest } = await published("1.0.0", stable);
  const route = withPromoted(emptyRoute("chat", "production"), { version: "1.0.0", digest }, 0);
  const admission = { policy: asked, minimums: [], warnings: [] };
  return proposalFor(services, route, await published("1.1.0", candidate), admission);
}

test("a provider that takes no shadow calls, or gives no judge, is told at the start that a person will be asked", async () => {
  const [acting, app] = [
    await proposed({ model: ACTING }, { model: ACTING }),
    await proposed({ model: APP }, { model: APP }),
  ];

  expect([acting.lacksShadow, app.lacksShadow]).toEqual([true, undefined]);
  expect(acting.contentChecks.join()).toMatch(
    /takes no shadow calls, so it will wait for one `haldane approve/,
  );
  expect(app.contentChecks.join()).toMatch(/There is no judge, so if the answers differ it will wait/);
});

test("the judge is stable's model though the model changes, and it is known when a named one is the candidate's", async () => {
  const next = { ...LLM, id: "next" };
  const stable = { model: LLM };
  const { judge } = await proposed(stable, { model: next, prompt: { system: "Be brief." } });
  expect(judge).toMatchObject({ model: LLM, source: "default", readsBoth: true });

  const prompt = { system: "Be brief." };
  const named = await proposed(
    { model: LLM, prompt },
    { model: next, prompt },
    resolvePolicy({ judge: next }),
  );
  expect([named.judge.isCandidate, named.judge.readsBoth]).toEqual([true, undefined]);
});
