import { basename } from "node:path";
import { readRecording } from "../../adapters/files/recording.ts";
import { MAX_CATEGORY_CHARS } from "../../core/analysis/guardrail.ts";
import type { RecordingRow } from "../../core/behavior/recording.ts";
import { listed } from "../../core/text/format.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { latenciesNotSlower, recordedLatencyMs } from "./latency.ts";
import { reviewedPolicyWithout } from "./policy.ts";
import { messagesOf, referencesIn, withReviewer } from "./reviewer.ts";
import { PROVIDER, type Script } from "./stage.ts";
import { type Call, underTraffic } from "./traffic.ts";

const ENDPOINT = "replay";

/** Replays are sped up until the slower one's median takes this long: short, yet well above the machine's own noise. */
const MEDIAN_LATENCY_MS = 500;

/** Changed answers that nobody can review only wait for the deadline. */
const UNREVIEWED_DEADLINE_SECONDS = 150;

/** A script that releases one recording, as a patch, against another. */
export async function replayOf(baselinePath: string, candidatePath: string): Promise<Script> {
  const [baseline, candidate] = [await rowsOf(baselinePath), await rowsOf(candidatePath)];
  const answered = new Set(candidate.map(({ input }) => JSON.stringify(input)));
  const asked = baseline.filter(({ input }) => answered.has(JSON.stringify(input)));
  if (asked.length === 0) {
    const message = `${baselinePath} and ${candidatePath} have no input in common, and two recordings pair up by input.`;
    throw new HaldaneError("invalid", "unpaired_recordings", message);
  }
  const speed = Math.ceil(
    Math.max(1, ...[baseline, candidate].map((rows) => recordedLatencyMs(rows, 0.5) / MEDIAN_LATENCY_MS)),
  );
  const bundleOf = (version: string, recording: string): object => ({
    endpoint: ENDPOINT,
    version,
    model: { provider: PROVIDER, id: `replay:${recording},speed=${speed}`, retries: 0 },
  });

  return {
    recordings: { baseline, candidate },
    async play(stage) {
      stage.say(
        `\nThe stack runs on an emulator of AWS, and the models are replayed recordings. Callers draw from the ${asked.length}` +
          ` inputs that both hold.${speed > 1 ? `\nEach answer comes in 1/${speed} of its recorded time.` : ""}`,
      );
      const key = await stage.consumerKey("caller");
      const references = referencesIn([...candidate, ...asked]);
      if (references.size === 0)
        stage.say("No recorded answer equals an `expected`, so nobody reviews the answers that changed.");
      const untimed = latenciesNotSlower(baseline, candidate);
      if (untimed.length > 0)
        stage.say(
          `The recordings show no rise in ${listed(untimed)}, so the policy leaves that out: it would measure this machine.`,
        );
      await stage.write("policy.yaml", {
        ...reviewedPolicyWithout(untimed),
        ...(references.size === 0 && { deadlineSeconds: UNREVIEWED_DEADLINE_SECONDS }),
      });
      await stage.write("baseline/bundle.yaml", bundleOf("1.0.0", "baseline"));
      await stage.write("candidate/bundle.yaml", bundleOf("1.0.1", "candidate"));

      stage.heading(`1.0.0 replays ${basename(baselinePath)}`);
      await stage.haldane("release", "baseline", "--wait");

      stage.heading(`1.0.1 replays ${basename(candidatePath)}`);
      await underTraffic(
        stage,
        () => callOf(key, asked[Math.floor(Math.random() * asked.length)] as RecordingRow),
        () =>
          withReviewer(stage, ENDPOINT, references, () =>
            stage.haldane("release", "candidate", "--policy", "policy.yaml", "--wait"),
          ),
      );
      await stage.haldane("changelog", ENDPOINT, "--limit", "1");
      return `outcome: ${(await stage.latestRelease(ENDPOINT)).state}`;
    },
  };
}

async function rowsOf(path: string): Promise<RecordingRow[]> {
  const rows: RecordingRow[] = [];
  for await (const row of readRecording(path)) rows.push(row);
  return rows;
}

function callOf(key: string, { input, category }: RecordingRow): Call {
  const messages = messagesOf(input);
  // A category travels in a header, which takes ASCII alone.
  const label = category?.replace(/[^ -~]+/g, encodeURIComponent).slice(0, MAX_CATEGORY_CHARS);
  return { key, category: label, body: { model: ENDPOINT, messages } };
}
