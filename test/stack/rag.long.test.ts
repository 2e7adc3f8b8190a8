import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { lenientGuardrails, newEndpoint, underTraffic, until } from "./support/scenario.ts";
import { stack } from "./support/stack.ts";

const example = (file) => join(import.meta.dirname, "../../examples/rag", file);
const read = (file) => parse(readFileSync(example(file), "utf8"));

async function startApplication() {
  const server = spawn(process.execPath, [example("server.mjs")], { env: { PORT: stack.appPort } });
  onTestFinished(() => void server.kill());
  await once(server.stdout, "data");
  const printed = [];
  server.stdout.on("data", (data) => printed.push(String(data)));
  return printed;
}

test("the RAG example's half-built index is stopped in shadow, and its whole one is promoted", async () => {
  const tickets = await startApplication();
  const endpoint = newEndpoint("rag");
  const { model, prompt, retrieval } = read("bundle/bundle.yaml");
  const on = (indexVersion) => ({ model, prompt, retrieval: { ...retrieval, indexVersion } });
  const policy = { ...read("policy.yaml"), guardrails: lenientGuardrails() };
  const variables = { question: "When can I return a bicycle?" };
  const send = (user?) => endpoint.chat({ user, variables, messages: [] });
  const answer = async () => (await (await send()).json()).choices[0].message.content;
  async function release(version, indexVersion) {
    const { id } = await endpoint.release(version, on(indexVersion), policy);
    return underTraffic(endpoint, () => until(id), { send, callers: 1 });
  }

  await endpoint.goLive("1.0.0", on(retrieval.indexVersion));
  expect(await answer()).toContain("30 days");

  const stopped = await release("1.0.1", "2026-12-partial");
  expect([stopped.state, stopped.reasons.join()]).toEqual(["rejected", expect.stringMatching(/refusals/i)]);
  expect(tickets).toEqual([]);

  expect((await release("1.0.2", "2026-12")).state).toBe("promoted");
  await expect.poll(answer).toContain("60 days");
  await endpoint.chat({ variables: { question: "Do you sell helmets?" } });
  await expect.poll(() => tickets).toHaveLength(1);
});
