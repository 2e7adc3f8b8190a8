import { createHash } from "node:crypto";
import { expect, test, vi } from "vitest";
import { parseShadowJob, shadowQueue } from "../../../lib/adapters/store/shadow-queue.ts";
import { DUMMY_AWS, scripted, sendJson } from "../../support/scripted-provider.ts";

test("a request that fits the queue only once is queued in the neutral form", async () => {
  for (const [name, value] of Object.entries(DUMMY_AWS)) vi.stubEnv(name, value);
  const { url, requests } = await scripted((response, { body }) =>
    sendJson(response, { MD5OfMessageBody: createHash("md5").update(body.MessageBody).digest("hex") }),
  );
  const queue = shadowQueue(`${url}/queue`, url);
  async function queued(chars) {
    const message = { role: "user", content: "x".repeat(chars) };
    const vendor = { protocol: "messages", turns: [{ items: [message], span: 1 }] };
    await queue({
      releaseId: "rel_1",
      requestContext: {},
      input: { messages: [{ ...message, vendor_turn: 0 }], vendor },
    });
    const { input } = parseShadowJob(requests.at(-1).body.MessageBody);
    return [input.messages[0].content.length, input.vendor.turns[0].span];
  }
  expect([await queued(400_000), await queued(900_000)]).toEqual([
    [400_000, 1],
    [900_000, 0],
  ]);
  await expect(queued(1_100_000)).rejects.toThrow("too large");
});
