// Through the deployed REST API, so that aliases and the key for tool calls' ids are read under the gateway's own role.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Anthropic from "@anthropic-ai/sdk";
import { InvokeModelCommand } from "@aws-sdk/client-bedrock-runtime";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import OpenAI, { AzureOpenAI } from "openai";
import { expect, onTestFinished, test } from "vitest";
import { bedrockAt, CALLERS } from "../apps/gateway/callers.ts";
import { needPython, runPython } from "../apps/gateway/python/python.ts";
import { haldane } from "../support/cli.ts";
import { unjudged } from "./support/gateway.ts";
import { answer, cli, createKey, newEndpoint } from "./support/scenario.ts";
import { stack } from "./support/stack.ts";

const sdksWith = (apiKey) => ({
  openai: new OpenAI({ baseURL: `${stack.restApiUrl}/v1`, apiKey, maxRetries: 0 }),
  anthropic: new Anthropic({ baseURL: stack.restApiUrl, apiKey, maxRetries: 0 }),
  // The emulator has no HTTP/2, which is this client's default.
  bedrock: bedrockAt(stack.restApiUrl, apiKey, new NodeHttpHandler()),
});

test("one command puts an application behind Haldane, and its tool loops stay where they began", async () => {
  const endpoint = newEndpoint("wrapped");
  const model = `gpt-4.1-${endpoint.name}`;
  const cwd = await mkdtemp(join(tmpdir(), "haldane-"));
  onTestFinished(() => rm(cwd, { recursive: true }));
  const wrap = () =>
    haldane(
      [
        "wrap",
        endpoint.name,
        "--provider",
        "simulated",
        "--model",
        "simulated:say=Old",
        "--alias",
        model,
        "--json",
      ],
      {
        cwd,
        env: { HALDANE_URL: stack.restApiUrl, HALDANE_KEY: stack.adminKey },
      },
    );
  expect(await wrap()).toMatchObject({ code: 0 });
  // A second run finds each step done.
  const sdks = sdksWith((await wrap()).json().token);
  expect(await sdks.openai.models.retrieve(model)).toMatchObject({ version: "1.0.0" });

  const loops = Object.values(CALLERS).map((caller, n) =>
    caller(sdks, { model, tools: true, stream: n > 0 }),
  );
  loops.push(CALLERS.converse(sdks, { model, tools: true }));
  const azure = new AzureOpenAI({
    endpoint: stack.restApiUrl,
    apiKey: sdks.openai.apiKey,
    apiVersion: "2024-10-21",
  });
  loops.push(CALLERS.chat({ openai: azure }, { model, tools: true }));
  for (const turn of loops) expect((await turn()).calls).toHaveLength(1);
  await endpoint.trial("1.0.1", { model: "simulated:say=New" }, unjudged({ phase: "canary", percent: 99 }));
  await expect.poll(async () => (await CALLERS.responses(sdks, { model })()).text).toBe("New");
  for (const turn of loops) expect((await turn()).text).toBe("Old");

  expect((await cli(["alias", endpoint.name])).stdout).toContain(`answers to ${model} in production.`);
  expect((await cli(["alias", endpoint.name, endpoint.name])).stderr).toContain("is the name of an endpoint");
  expect((await cli(["alias", endpoint.name, model, "--remove"])).stdout).toContain("has no alias");
  await expect.poll(() => answer("GET", `/v1/models/${model}`)).toBe("404 model_not_found");
  const actions = (await endpoint.audit())
    .map(({ action }) => action)
    .filter((action) => action.includes("alias"));
  expect(actions).toEqual(["endpoint.alias_added", "endpoint.alias_removed"]);
});

test("boto3 makes whole, streamed and tool calls through the deployed function", async (context) => {
  needPython(context);
  const endpoint = newEndpoint("boto");
  await endpoint.goLive("1.0.0", { model: "simulated:say=Rain" });
  const { token } = await createKey({ role: "consumer", endpoints: [endpoint.name] });
  const args = ["boto3_calls", endpoint.name, stack.restApiUrl];
  const variables = { AWS_BEARER_TOKEN_BEDROCK: token, AWS_CA_BUNDLE: stack.emulator.certificateFile };
  expect(await runPython("clients.py", args, variables)).toEqual([["Rain", "Rain", "Rain"]]);
});

test("an admin names an alias's embedding model, and a RAG application's calls reach it", async () => {
  const endpoint = newEndpoint("rag");
  await endpoint.goLive("1.0.0");
  const model = `embed-${endpoint.name}`;
  const naming = (id) => `${endpoint.path}/aliases?alias=${model}&embeddings=${id}`;
  const releaser = await createKey({ role: "releaser" });
  expect(await answer("POST", naming("simulated/simulated"), { key: releaser.token })).toBe(
    "403 role_forbids",
  );
  expect(await answer("POST", naming("bedrock/titan"))).toBe("400 unsupported_provider");
  const { stdout } = await cli([
    "alias",
    endpoint.name,
    model,
    "--embeddings",
    "simulated-with-key/simulated",
  ]);
  expect(stdout).toContain("with embeddings of simulated-with-key/simulated");
  expect(await answer("POST", naming("simulated/other"))).toBe("409 alias_in_use");

  const { openai, anthropic } = sdksWith(
    (await createKey({ role: "consumer", endpoints: [endpoint.name] })).token,
  );
  const { data } = await openai.embeddings.create({ model, input: ["Rain", "Sun", "Rain"], dimensions: 8 });
  expect([data[0].embedding.length, data[0].embedding]).toEqual([8, data[2].embedding]);
  const messages = [{ role: "user", content: "Hello" }];
  expect(
    (await anthropic.messages.countTokens({ model: endpoint.name, messages })).input_tokens,
  ).toBeGreaterThan(0);
});

test("a route that is not served gets an error that its SDK shows, and that says what to do", async () => {
  const { openai, anthropic, bedrock } = sdksWith("unused");
  const direct = "Send this call to the provider itself";
  await expect(openai.moderations.create({ input: "Hi" })).rejects.toThrow(direct);
  await expect(anthropic.messages.batches.list()).rejects.toThrow(direct);
  await expect(bedrock.send(new InvokeModelCommand({ modelId: "m", body: "{}" }))).rejects.toThrow(
    "Call Converse",
  );
  await expect(openai.responses.retrieve("resp_1")).rejects.toThrow("stores no conversation");
  const misplaced = anthropic.withOptions({ baseURL: `${stack.restApiUrl}/v1` });
  await expect(misplaced.models.list()).rejects.toThrow("Check the base URL");
});
