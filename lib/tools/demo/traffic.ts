import { once } from "node:events";
import { Agent, type IncomingMessage, request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { formatCount } from "../../core/text/format.ts";
import type { Stage } from "./stage.ts";

const REQUESTS_PER_SECOND = 250;
/** On a slow machine the callers slow down too, so that what is measured is not their own queue. */
const MOST_IN_FLIGHT = 200;

export interface Call {
  key: string;
  body: object;
  category?: string;
}

// `fetch` takes several times the processor time of node:http, and the gateway shares this process.
const agent = new Agent({ keepAlive: true });

export async function chat({ url }: Stage, { key, body, category }: Call): Promise<IncomingMessage> {
  const headers = {
    authorization: `Bearer ${key}`,
    "content-type": "application/json",
    ...(category && { "haldane-category": category }),
  };
  const sent = request(`${url}/v1/chat/completions`, { method: "POST", agent, headers }).end(
    JSON.stringify(body),
  );
  const [response] = await once(sent, "response");
  await once(response.resume(), "end");
  return response;
}

/** Sends real HTTP requests at a steady rate, each as a new subject, for as long as `work` runs. */
export async function underTraffic(
  stage: Stage,
  callFor: (ordinal: number) => Call,
  work: () => Promise<void>,
): Promise<void> {
  const totals = { requests: 0, failed: 0 };
  const inFlight = new Set<Promise<void>>();
  let isWorking = true;

  async function send(ordinal: number): Promise<void> {
    const call = callFor(ordinal);
    const response = await chat(stage, { ...call, body: { ...call.body, user: `user-${ordinal}` } }).catch(
      () => {},
    );
    if (response?.statusCode !== 200) totals.failed++;
  }

  async function keepSending(): Promise<void> {
    while (isWorking && !stage.signal.aborted) {
      if (inFlight.size < MOST_IN_FLIGHT) {
        const sending: Promise<void> = send(totals.requests++).then(() => void inFlight.delete(sending));
        inFlight.add(sending);
      }
      await sleep(1000 / REQUESTS_PER_SECOND);
    }
    await Promise.all(inFlight);
  }

  const sending = keepSending();
  try {
    await work();
  } finally {
    isWorking = false;
    await sending;
  }
  stage.say(
    `Meanwhile callers sent ${formatCount(totals.requests, "request")}, and ${totals.failed} of them failed.`,
  );
}
