// Bedrock's and Azure's clients. Whole, streamed and tool calls with each vendor are in protocols.test.ts.
import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import {
  BedrockRuntimeClient,
  ConverseCommand,
  ConverseStreamCommand,
  InvokeModelCommand,
} from "@aws-sdk/client-bedrock-runtime";
import { NodeHttp2Handler, NodeHttpHandler } from "@smithy/node-http-handler";
import fc from "fast-check";
import OpenAI, { AzureOpenAI } from "openai";
import { describe, expect, test } from "vitest";
import { framing } from "../../../lib/apps/gateway/protocols/converse/framing.ts";
import { RESULT } from "../../support/mock-vendors.ts";
import { bedrockAt, CALLERS, CITY, sdksOf } from "./callers.ts";
import { newWorld, statusOf } from "./harness.ts";
import { listenSecurely } from "./tls.ts";
import { worldOn } from "./vendor-worlds.ts";

const user = (...content) => ({ messages: [{ role: "user", content }] });
const ASK = { modelId: "chat", ...user({ text: "Hello" }) };
const converse = (world, body) =>
  world.send("POST", "/model/chat/converse", { ...user({ text: "Hello" }), ...body });

describe("Converse", () => {
  test("passes a request on to Bedrock as it came, but for what the bundle sets", async () => {
    const { world, vendor, sent } = await worldOn("bedrock");
    world.goLive("1.0.0", {
      model: { ...vendor.model, params: { temperature: 0 } },
      prompt: { system: "Be brief." },
    });
    const request = {
      system: [{ text: "Be kind." }, { cachePoint: { type: "default" } }],
      ...user({ video: { format: "mp4", source: { bytes: "AAEC" } } }, { text: "What is this?", novel: 1 }),
      inferenceConfig: { maxTokens: 9, temperature: 1 },
      toolConfig: { tools: [{ toolSpec: { name: "weather", inputSchema: { json: CITY }, novel: 1 } }] },
      additionalModelRequestFields: { top_k: 3, anthropic_beta: ["context-1m-2025-08-07"] },
      requestMetadata: { team: "a" },
    };
    const { output } = await (await converse(world, request)).json();
    expect(sent()).toEqual({
      ...request,
      system: [{ text: "Be brief." }, ...request.system],
      inferenceConfig: { maxTokens: 9, temperature: 0 },
    });
    expect(output.message.content.map((block) => Object.keys(block)[0])).toEqual([
      "reasoningContent",
      "text",
      "toolUse",
    ]);
  });

  test.for([
    [{ guardrailConfig: { guardrailIdentifier: "g" } }, "callers.allowParameters"],
    [{ additionalModelRequestFields: { system: "Hidden" } }, "callers.allowParameters"],
    [{ additionalModelRequestFields: { anthropic_beta: ["novel"] } }, "callers.allowBetas"],
    [user({ document: { source: { s3Location: { uri: "s3://a/b" } } } }), "add files to callers.allow"],
    [
      { toolConfig: { tools: [{ systemTool: { name: "nova_grounding" } }] } },
      "add providerTools to callers.allow",
    ],
  ])("refuses %j, and names the setting", async ([body, setting]) => {
    const { world, vendor } = await worldOn("bedrock");
    expect([(await (await converse(world, body)).json()).message, vendor.requests]).toEqual([
      expect.stringContaining(setting),
      [],
    ]);
  });

  test("has its text read by the guards, in a tool's JSON too", async () => {
    const guards = { input: [{ check: "personalData", action: "redact" }] };
    const { world, vendor } = await worldOn("bedrock", { guards });
    const result = { toolUseId: "a", content: [{ json: { name: "ada@example.com" } }] };
    await converse(
      world,
      user({ toolResult: result }, { guardContent: { text: { text: "ada@example.com" } } }),
    );
    expect(vendor.requests[0].text.match(/ada@|\[email\]/g)).toEqual(["[email]", "[email]"]);
  });

  test("brings images, documents and variables to another vendor", async () => {
    const { world, sent } = await worldOn("anthropic", { prompt: { system: "Write for {{audience}}." } });
    const document = { format: "pdf", name: "a", source: { bytes: "AAED" } };
    const content = [
      { image: { format: "png", source: { bytes: "AAEC" } } },
      { document },
      { cachePoint: { type: "default" } },
    ];
    await converse(world, { ...user(...content), promptVariables: { audience: { text: "children" } } });
    expect(sent()).toMatchObject({
      system: "Write for children.",
      ...user(
        { type: "image", source: { media_type: "image/png", data: "AAEC" } },
        { type: "document", source: { media_type: "application/pdf" }, cache_control: { type: "ephemeral" } },
      ),
    });
  });

  test("answers a stream from the cache, with its reasoning", async () => {
    const { sdks, vendor } = await worldOn("bedrock", { cache: { ttlSeconds: 60 } });
    const first = await CALLERS.converse(sdks, { tools: true })();
    const turn = CALLERS.converse(sdks, { tools: true, stream: true });
    expect([await turn(), vendor.requests.length]).toEqual([first, 1]);
    expect([(await turn()).text, vendor.refusals]).toEqual([RESULT, 0]);
  });

  test("takes a pin, and Bedrock's ids and ARNs as aliases", async () => {
    const world = newWorld().goLive("1.0.0");
    const names = [
      "us.amazon.nova-pro-v1:0",
      "arn:aws:bedrock:us-east-1:123456789012:inference-profile/us.a",
    ];
    for (const name of names) world.aliases[name] = ["chat"];
    for (const modelId of [...names, "chat@1"])
      expect((await sdksOf(world).bedrock.send(new ConverseCommand({ ...ASK, modelId }))).stopReason).toBe(
        "end_turn",
      );
    expect(await statusOf(world.send("POST", `/model/${names[1]}/converse`, user({ text: "Hi" })))).toBe(
      "200",
    );
  });

  test("fails with the exceptions of Bedrock, in a stream too", async () => {
    const world = newWorld().goLive("1.0.0", { model: "simulated:cuts=1,chunkMs=1" });
    const { bedrock } = sdksOf(world);
    await expect(bedrock.send(new ConverseCommand({ ...ASK, modelId: "other" }))).rejects.toMatchObject({
      name: "ResourceNotFoundException",
      $metadata: { requestId: expect.stringMatching(/^req_/) },
    });
    await expect(CALLERS.converse({ bedrock }, { stream: true })()).rejects.toMatchObject({
      name: "ModelStreamErrorException",
      message: expect.stringContaining("stream broke off"),
    });
  });

  test("is served over HTTP/2, which the SDK speaks by default", async () => {
    const { urls, certificateFile } = await listenSecurely([(await worldOn("bedrock")).world]);
    const handler = new NodeHttp2Handler({
      disableConcurrentStreams: true,
      nodeHttp2ConnectOptions: { ca: readFileSync(certificateFile) },
    });
    const turn = CALLERS.converse(
      { bedrock: bedrockAt(urls[0], "app", handler) },
      { tools: true, stream: true },
    );
    await turn();
    expect((await turn()).text).toBe(RESULT);
  });

  test("tells a client that signs, or that calls InvokeModel, what to do", async () => {
    const endpoint = await newWorld().goLive("1.0.0").listen();
    const requestHandler = new NodeHttpHandler();
    const credentials = { accessKeyId: "test", secretAccessKey: "test" };
    const signing = new BedrockRuntimeClient({
      endpoint,
      region: "us-east-1",
      credentials,
      requestHandler,
      authSchemePreference: ["sigv4"],
    });
    await expect(signing.send(new ConverseStreamCommand(ASK))).rejects.toThrow(
      "Set AWS_BEARER_TOKEN_BEDROCK",
    );
    for (const client of [signing, bedrockAt(endpoint, "app", requestHandler)])
      await expect(client.send(new InvokeModelCommand({ modelId: "chat", body: "{}" }))).rejects.toThrow(
        "Call Converse",
      );
  });

  test("has frames that are text, so a front door that buffers leaves them whole", () => {
    const property = fc.property(fc.string({ unit: "binary" }), fc.nat(70_000), (text, length) => {
      const payload = { text: text + "x".repeat(length) };
      const bytes = Buffer.from(framing.frame(JSON.stringify(payload), "contentBlockDelta"));
      const words = [0, 8, bytes.length - 4].map((at) => bytes.readUInt32BE(at));
      expect(words).toEqual([bytes.length, crc32(bytes.subarray(0, 8)), crc32(bytes.subarray(0, -4))]);
      expect(JSON.parse(bytes.subarray(12 + bytes.readUInt32BE(4), -4))).toEqual(payload);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test("has a keep-alive that the SDK skips", async () => {
    const body = framing.keepAlive + framing.frame('{"role":"assistant"}', "messageStart");
    const { bedrock } = sdksOf({ app: { request: () => new Response(body) } });
    const events = [];
    for await (const event of (await bedrock.send(new ConverseStreamCommand(ASK))).stream) events.push(event);
    expect(events).toEqual([{ messageStart: { role: "assistant" } }]);
  });
});

test("Azure's clients run tool loops by deployment, by the v1 paths and through Responses", async () => {
  const { world } = await worldOn("azure");
  const endpoint = await world.listen();
  const azure = new AzureOpenAI({ endpoint, apiKey: "app", apiVersion: "2025-04-01-preview" });
  const v1 = new OpenAI({
    baseURL: `${endpoint}/openai/v1`,
    apiKey: "unused",
    defaultHeaders: { "api-key": "app" },
  });
  for (const openai of [azure, v1]) {
    for (const [caller, stream] of [
      ["chat", false],
      ["chat", true],
      ["responses", true],
    ]) {
      const turn = CALLERS[caller]({ openai }, { tools: true, stream });
      await turn();
      expect(await turn()).toMatchObject({ model: "chat@1.0.0", text: RESULT });
    }
    expect((await openai.models.list()).data).toMatchObject([{ id: "chat" }]);
  }
  await expect(azure.images.generate({ model: "chat", prompt: "Rain" })).rejects.toThrow(
    "Send this call to the provider",
  );
});
