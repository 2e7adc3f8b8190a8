import { expect, test } from "vitest";
import { RESULT } from "../../../support/mock-vendors.ts";
import { saying, scripted, sendJson } from "../../../support/scripted-provider.ts";
import { newWorld } from "../harness.ts";
import { worldOn } from "../vendor-worlds.ts";
import { needPython, runPython } from "./python.ts";

test("a LangChain RAG application embeds, counts and answers at one base URL", async (context) => {
  needPython(context);
  const world = newWorld().goLive("1.0.0", { model: "simulated:echo" });
  for (const name of ["gpt-4.1-mini", "claude-haiku-4-5", "text-embedding-3-small"])
    world.aliases[name] = ["chat"];
  world.embeddings["text-embedding-3-small"] = { provider: "p", id: "simulated" };
  expect(await runPython("applications.py", ["rag", await world.listen()])).toEqual({
    answer: expect.stringContaining("for 60 days"),
    tokens: 21,
  });
});

test("a LangGraph thread that was saved through Haldane goes on against the vendor", async (context) => {
  needPython(context);
  const { world } = await worldOn("anthropic");
  world.aliases["gpt-4.1-mini"] = ["chat"];
  // The length is OpenAI's limit, and the letters are Anthropic's.
  const idsIn = ({ messages }) =>
    messages.flatMap(({ tool_calls = [], tool_call_id }) => tool_call_id ?? tool_calls.map(({ id }) => id));
  const vendor = await scripted((response, { body }) =>
    idsIn(body).every((id) => /^[\w-]{1,40}$/.test(id))
      ? sendJson(response, saying("Still raining"))
      : sendJson(response, { error: { message: "A tool call's id is not valid." } }, 400),
  );
  const urls = [`${await world.listen()}/v1`, vendor.url];
  expect(await runPython("applications.py", ["saved_thread", ...urls])).toEqual([RESULT, "Still raining"]);
  expect(idsIn(vendor.requests[0].body)).toEqual([
    expect.stringMatching(/^hld_/),
    expect.stringMatching(/^hld_/),
  ]);
});

test("boto3 shows what to do about a signed request and about InvokeModel", async (context) => {
  needPython(context);
  const args = ["refused_by_bedrock_routes", await newWorld().goLive("1.0.0").listen()];
  expect(await runPython("applications.py", args, { AWS_BEARER_TOKEN_BEDROCK: undefined })).toEqual([
    expect.stringMatching(/AccessDeniedException.*Set AWS_BEARER_TOKEN_BEDROCK/),
    expect.stringMatching(/ResourceNotFoundException.*Call Converse/),
  ]);
});
