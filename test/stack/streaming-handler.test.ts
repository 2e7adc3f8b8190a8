// The emulator cannot stream, so the built function is called here as Lambda's Node runtime would call it.
import { join } from "node:path";
import { Writable } from "node:stream";
import { finished } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { bundleFunction } from "../../lib/infra/function-code.ts";
import { CALLERS, sdksOf } from "../apps/gateway/callers.ts";
import { folderWith } from "../support/folder.ts";
import { startAwsProxy } from "./support/aws-proxy.ts";
import { unjudged } from "./support/gateway.ts";
import { newEndpoint } from "./support/scenario.ts";
import { stack } from "./support/stack.ts";

/** Before its first write, the runtime sends the status and headers as JSON, and eight null bytes. */
const PRELUDE_END = "\0".repeat(8);

const awslambda = {
  streamifyResponse: (handler) => handler,
  HttpResponseStream: { from: (stream, prelude) => Object.assign(stream, { prelude }) },
};

async function loadHandler(endpointUrl) {
  const folder = folderWith();
  bundleFunction("gateway", folder);
  const variables = { ...stack.variables, HALDANE_STREAMING: "true", AWS_ENDPOINT_URL: endpointUrl };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  vi.stubGlobal("awslambda", awslambda);
  const log = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  onTestFinished(() => log.mockRestore());
  onTestFinished(() => void vi.unstubAllEnvs().unstubAllGlobals());
  return (await import(pathToFileURL(join(folder, "index.mjs")).href)).handler;
}

function restApiEvent(body) {
  const headers = {
    Authorization: `Bearer ${stack.adminKey}`,
    Host: "api.test",
    "Content-Type": "application/json",
  };
  return {
    resource: "/v1/chat/completions",
    path: "/v1/chat/completions",
    httpMethod: "POST",
    headers,
    multiValueHeaders: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value]])),
    queryStringParameters: null,
    multiValueQueryStringParameters: null,
    requestContext: {
      stage: "live",
      domainName: "api.test",
      path: "/live/v1/chat/completions",
      httpMethod: "POST",
    },
    body: JSON.stringify(body),
    isBase64Encoded: false,
  };
}

test("the built handler streams status, headers and chunks in order, and records before it ends", async () => {
  const endpoint = newEndpoint("streaming");
  const model = "simulated:say=one+two+three,chunkMs=100";
  await endpoint.goLive("1.0.0", { model });
  await endpoint.trial("1.0.1", { model }, unjudged({ phase: "canary", percent: 50 }));
  const proxy = await startAwsProxy(stack.emulator.url);
  onTestFinished(proxy.close);
  // A slow table, so that a handler that did not wait for it would end first.
  proxy.intercept = async ({ name }) => void (name === "BatchWriteItem" && (await sleep(200)));
  const handler = await loadHandler(proxy.url);

  async function invoke(body, event = {}) {
    const writes = [];
    const isRecorded = () => proxy.calls.some(({ name }) => name === "BatchWriteItem");
    const stream = new Writable({
      write(chunk, _, done) {
        if (writes.length === 0) writes.push({ text: JSON.stringify(this.prelude) + PRELUDE_END });
        writes.push({
          text: Buffer.from(chunk).toString(),
          atMs: performance.now(),
          isRecorded: isRecorded(),
        });
        done();
      },
    });
    await handler({ ...restApiEvent(body), ...event }, stream, { getRemainingTimeInMillis: () => 900_000 });
    await finished(stream);
    const [prelude, ...chunks] = writes;
    return { ...JSON.parse(prelude.text.replace(PRELUDE_END, "")), chunks };
  }

  const messages = [{ role: "user", content: "Hello" }];
  const { statusCode, headers, chunks } = await invoke({ model: endpoint.name, messages, stream: true });
  expect([statusCode, headers["content-type"]]).toEqual([200, "text/event-stream"]);
  expect(headers["haldane-version"]).toMatch(/^1\.0\.[01]$/);
  // Events that arrive together are written together.
  const events = chunks.flatMap((chunk) => chunk.text.split(/(?<=\n\n)/).map((text) => ({ ...chunk, text })));
  const words = events
    .slice(0, -1)
    .map(({ text }) => JSON.parse(text.slice("data: ".length)).choices[0].delta.content);
  expect(words).toEqual(["", "one", " two", " three", undefined]);
  expect(events[3].atMs - events[1].atMs).toBeGreaterThan(50);
  expect(events.at(-2).isRecorded).toBe(false);
  expect(events.at(-1)).toMatchObject({ text: "data: [DONE]\n\n", isRecorded: true });

  const refused = await invoke({ model: `${endpoint.name}@7`, messages, stream: true });
  expect([refused.statusCode, JSON.parse(refused.chunks[0].text).error.code]).toEqual([
    404,
    "model_not_found",
  ]);
  const path = `/model/${endpoint.name}/converse-stream`;
  const converse = await invoke({ messages: [{ role: "user", content: [{ text: "Hello" }] }] }, { path });
  const body = converse.chunks.map(({ text }) => text).join("");
  const sdks = sdksOf({ app: { request: () => new Response(body, { headers: converse.headers }) } });
  expect((await CALLERS.converse(sdks, { stream: true })()).text).toBe("one two three");

  const listed = await invoke({ stray: "body" }, { httpMethod: "GET", path: "/v1/models" });
  expect([listed.statusCode, JSON.parse(listed.chunks[0].text).object]).toEqual([200, "list"]);
});
