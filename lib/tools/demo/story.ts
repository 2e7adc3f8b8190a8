import { setTimeout as sleep } from "node:timers/promises";
import type { Suite } from "../../core/bundle/suite-schema.ts";
import type { Release } from "../../core/release/release.ts";
import { ROUTE_TRUSTED_MS } from "../../core/routing/resolve.ts";
import { DEMO_POLICY } from "./policy.ts";
import { PROVIDER, type Script, type Stage } from "./stage.ts";
import { type Call, chat, underTraffic } from "./traffic.ts";
import { releaseWrongAnswers, TRIAGE_RECORDINGS } from "./triage.ts";

const ENDPOINT = "summarize";
const CATEGORIES = ["billing", "delivery", "returns"];

const SYSTEM = "You summarize support tickets in two plain sentences.";
const LARGE = {
  id: "simulated:delayMs=240,jitterMs=80",
  price: { inputUsdPerMillion: 2.5, outputUsdPerMillion: 10 },
};
const SMALL = {
  id: "simulated:delayMs=60,jitterMs=40",
  price: { inputUsdPerMillion: 0.4, outputUsdPerMillion: 1.6 },
};

const SUITE: Suite = {
  expect: [{ length: { maxWords: 80 } }, { noPersonalData: true }],
  cases: CATEGORIES.flatMap((category) =>
    [1, 2, 3, 4].map((number) => ({
      id: `${category}-${number}`,
      category,
      variables: { ticket: `Case ${number}, about ${category}.` },
    })),
  ),
};

/** The script sets how each simulated model behaves. What becomes of each release is up to the analysis. */
export const STORY: Script = {
  recordings: TRIAGE_RECORDINGS,
  async play(stage) {
    stage.say(
      "\nThe stack runs on an emulator of AWS, and the models are simulated. The traffic is real HTTP, each release is" +
        "\na state machine execution, and the analysis uses the standard guardrails, with stages of seconds.",
    );
    const keys = {
      desk: await stage.consumerKey("help-desk"),
      digest: await stage.consumerKey("weekly-digest"),
    };
    const ticket = (ordinal: number): Call => callOf(keys.desk, ENDPOINT, ordinal);
    await stage.write("policy.yaml", DEMO_POLICY);
    await stage.write("rushed.yaml", {
      ...DEMO_POLICY,
      stages: [{ phase: "canary", percent: 20, minRequests: 300 }],
    });
    const releases: Release[] = [];

    async function release(version: string, model: object, isRushed = false): Promise<void> {
      await stage.write(`${ENDPOINT}/bundle.yaml`, bundleOf(version, model, isRushed ? undefined : SUITE));
      const policy = isRushed ? "rushed.yaml" : "policy.yaml";
      const run = (): Promise<void> => stage.haldane("release", ENDPOINT, "--policy", policy, "--wait");
      await (releases.length === 0 ? run() : underTraffic(stage, ticket, run));
      releases.push(await stage.latestRelease(ENDPOINT));
    }

    stage.heading("1.0.0 is the endpoint's first version");
    await release("1.0.0", LARGE);

    stage.heading("1.0.1 moves to a smaller, faster model");
    await release("1.0.1", SMALL);
    await stage.haldane("changelog", ENDPOINT, "--limit", "1");

    stage.heading("1.0.2 has a model that refuses a quarter of the tickets, which its suite does not check");
    await release("1.0.2", { ...SMALL, id: `${SMALL.id},refusals=0.25` });

    stage.heading(
      "1.0.3 is rushed out with no suite and no shadow stage, and its model fails 30% of its calls",
    );
    await release("1.0.3", { ...SMALL, id: `${SMALL.id},errors=0.3`, retries: 0 }, true);

    stage.heading("triage 1.0.1 answers in valid JSON, and sends every ticket to one queue");
    const triage = await releaseWrongAnswers(stage, keys.desk);

    stage.heading("summarize 1.0.0 is deprecated, and a caller is still pinned to it");
    await stage.haldane(
      "deprecate",
      `${ENDPOINT}@1.0.0`,
      "--sunset",
      "90d",
      "--reason",
      "1.0.1 is faster and cheaper",
    );
    await showHeaders(stage, callOf(keys.digest, `${ENDPOINT}@1.0.0`, 0));

    const endings = releases.map(({ candidate, state }) => `${candidate.version} ${state}`).join(", ");
    return `${endings}; triage ${triage.candidate.version} ${triage.state}`;
  },
};

function bundleOf(version: string, model: object, suite?: Suite): object {
  return {
    endpoint: ENDPOINT,
    version,
    model: { provider: PROVIDER, ...model },
    prompt: { system: SYSTEM, user: "Summarize: {{ticket}}" },
    eval: suite,
  };
}

function callOf(key: string, model: string, ordinal: number): Call {
  const category = CATEGORIES[ordinal % CATEGORIES.length];
  return { key, category, body: { model, variables: { ticket: `Ticket ${ordinal}, about ${category}.` } } };
}

async function showHeaders(stage: Stage, call: Call): Promise<void> {
  // A gateway reads a route again once it is this old.
  await sleep(ROUTE_TRUSTED_MS);
  const { statusCode, statusMessage, headers } = await chat(stage, call);
  stage.say(`\nPOST /v1/chat/completions ${JSON.stringify(call.body)}\n${statusCode} ${statusMessage}`);
  for (const name of ["Haldane-Version", "Deprecation", "Sunset", "Link"]) {
    stage.say(`${name}: ${headers[name.toLowerCase()] ?? "(absent)"}`);
  }
}
