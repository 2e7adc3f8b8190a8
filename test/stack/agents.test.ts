// Through the deployed REST API, so that aliases and the key for tool calls' ids are read under the gateway's own role.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Anthropic from "@anthropic-ai/sdk";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import OpenAI, { AzureOpenAI } from "openai";
import { expect, onTestFinished, test } from "vitest";
import { bedrockAt, CALLERS } from "../apps/gateway/callers.ts";
import { haldane } from "../support/cli.ts";
import { unjudged } from "./support/gateway.ts";
import { answer, cli, newEndpoint } from "./support/scenario.ts";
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

test("a route that is not served gets an error that its SDK shows, and that says what to do", async () => {
  const { openai, anthropic } = sdksWith("unused");
  const direct = "Send this call to the provider itself";
  await expect(openai.embeddings.create({ model: "m", input: "Hi" })).rejects.toThrow(direct);
  await expect(anthropic.messages.countTokens({ model: "m", messages: [] })).rejects.toThrow(direct);
  await expect(openai.responses.retrieve("resp_1")).rejects.toThrow("stores no conversation");
  const misplaced = anthropic.withOptions({ baseURL: `${stack.restApiUrl}/v1` });
  await expect(misplaced.models.list()).rejects.toThrow("Check the base URL");
});
