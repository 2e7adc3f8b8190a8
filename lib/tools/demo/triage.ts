import type { Release } from "../../core/release/release.ts";
import { latenciesNotSlower } from "./latency.ts";
import { reviewedPolicyWithout } from "./policy.ts";
import { messagesOf, referencesIn, withReviewer } from "./reviewer.ts";
import type { Stage } from "./stage.ts";
import { PROVIDER } from "./stage.ts";
import { underTraffic } from "./traffic.ts";

// A candidate whose answers have the right format and are wrong.

const ENDPOINT = "triage";
const QUEUES = ["billing", "delivery", "returns"];

const TICKETS = Array.from({ length: 60 }, (_, index) => {
  const queue = QUEUES[index % QUEUES.length];
  return { input: `Ticket ${index + 1}, about ${queue}.`, expected: JSON.stringify({ queue }) };
});

/** What the two simulated models answer. */
export const TRIAGE_RECORDINGS = {
  sorts: TICKETS.map(({ input, expected }) => ({ input, expected, output: expected })),
  lumps: TICKETS.map(({ input }) => ({ input, output: JSON.stringify({ queue: "billing" }) })),
};

export async function releaseWrongAnswers(stage: Stage, key: string): Promise<Release> {
  const schema = { type: "object", properties: { queue: { enum: QUEUES } }, required: ["queue"] };
  async function release(version: string, model: string): Promise<void> {
    await stage.write(`${ENDPOINT}/bundle.yaml`, {
      endpoint: ENDPOINT,
      version,
      model: { provider: PROVIDER, id: `replay:${model}` },
      output: { schema },
    });
    await stage.haldane("release", ENDPOINT, "--policy", "reviewed.yaml", "--wait");
  }

  const { sorts, lumps } = TRIAGE_RECORDINGS;
  await stage.write("reviewed.yaml", reviewedPolicyWithout(latenciesNotSlower(sorts, lumps)));
  await release("1.0.0", "sorts");
  await underTraffic(
    stage,
    (ordinal) => ({
      key,
      body: { model: ENDPOINT, messages: messagesOf(TICKETS[ordinal % TICKETS.length]?.input ?? "") },
    }),
    () => withReviewer(stage, ENDPOINT, referencesIn(sorts), () => release("1.0.1", "lumps")),
  );
  return stage.latestRelease(ENDPOINT);
}
