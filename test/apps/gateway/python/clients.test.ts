// `.ci/run` installs requirements.txt, and names that Python in HALDANE_TEST_PYTHON.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { mockVendor, RESULT } from "../../../support/mock-vendors.ts";
import { newWorld } from "../harness.ts";

const { HALDANE_TEST_PYTHON: python, PATH } = process.env;
const VENDORS = ["gemini", "responses", "anthropic"];

const MODEL_OF_CLIENT = {
  openai_responses: "gpt-4.1-mini",
  openai_chat: "gpt-4.1-mini",
  anthropic: "claude-haiku-4-5",
  openai_agents: "gpt-5-mini",
  pydantic_ai: "gpt-5-mini",
  pydantic_ai_anthropic: "claude-haiku-4-5",
  langchain: "gpt-4.1-mini",
  langchain_reasoning: "gpt-5-mini",
  llama_index: "gpt-4.1-mini",
};

test.for(Object.entries(MODEL_OF_CLIENT))(
  "Python's %s makes plain, streamed, tool and structured calls",
  { timeout: 300_000 },
  async ([client, model], { skip }) => {
    skip(!python, "HALDANE_TEST_PYTHON names no Python that has the clients.");
    const vendors = await Promise.all(VENDORS.map((name) => mockVendor(name)));
    const urls = [];
    for (const vendor of vendors) {
      const world = newWorld({ providers: [vendor.provider] }).goLive("1.0.0", { model: vendor.model });
      world.aliases[model] = ["chat"];
      urls.push(await world.listen());
    }
    // Nothing else is inherited, so no client can find a key, a proxy or a host of its own.
    const env = {
      PATH,
      OPENAI_API_KEY: "app",
      ANTHROPIC_API_KEY: "app",
      OPENAI_AGENTS_DISABLE_TRACING: "1",
      LANGSMITH_TRACING: "false",
      OTEL_SDK_DISABLED: "true",
      PYDANTIC_AI_NO_BANNER: "1",
    };
    const { stdout } = await promisify(execFile)(
      python,
      [join(import.meta.dirname, "clients.py"), client, model, ...urls],
      { env },
    );
    expect(JSON.parse(stdout)).toEqual(
      vendors.map(() => [RESULT, RESULT, RESULT, { city: expect.any(String) }]),
    );
    expect(vendors.map(({ refusals }) => refusals)).toEqual([0, 0, 0]);
  },
);
