import { expect, test } from "vitest";
import { mockVendor, RESULT } from "../../../support/mock-vendors.ts";
import { newWorld } from "../harness.ts";
import { listenSecurely } from "../tls.ts";
import { needPython, runPython } from "./python.ts";

const VENDORS = ["gemini", "responses", "anthropic", "bedrock"];

const MODEL_OF_CLIENT = {
  openai_responses: "gpt-4.1-mini",
  openai_chat: "gpt-4.1-mini",
  anthropic: "claude-haiku-4-5",
  openai_agents: "gpt-5-mini",
  pydantic_ai: "gpt-5-mini",
  pydantic_ai_anthropic: "claude-haiku-4-5",
  langchain: "gpt-4.1-mini",
  langchain_reasoning: "gpt-5-mini",
  langchain_aws: "us.amazon.nova-pro-v1:0",
  langchain_azure: "my-deployment",
  boto3: "us.amazon.nova-pro-v1:0",
  llama_index: "gpt-4.1-mini",
};

test.for(Object.entries(MODEL_OF_CLIENT))(
  "Python's %s makes plain, streamed, tool and structured calls",
  { timeout: 300_000 },
  async ([client, model], context) => {
    needPython(context);
    const vendors = await Promise.all(VENDORS.map((name) => mockVendor(name)));
    const worlds = [];
    for (const vendor of vendors) {
      const world = newWorld({ providers: [vendor.provider] }).goLive("1.0.0", { model: vendor.model });
      world.aliases[model] = ["chat"];
      worlds.push(world);
    }
    const { urls, certificateFile } = await listenSecurely(worlds);
    const trust = { AWS_CA_BUNDLE: certificateFile, SSL_CERT_FILE: certificateFile };
    expect(await runPython("clients.py", [client, model, ...urls], trust)).toEqual(
      vendors.map(() => [RESULT, RESULT, RESULT, { city: expect.any(String) }]),
    );
    expect(vendors.map(({ refusals }) => refusals)).toEqual([0, 0, 0, 0]);
  },
);
