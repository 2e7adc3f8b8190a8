// The dashboard's everyday jobs, with the API and the CLI beside it.
import { expect, it } from "vitest";
import { loadRecording } from "../../lib/tools/simulator/server.ts";
import { accessibilityFaults, command, expectMarkupAsText, go, MARKUP, openPage } from "./support/browser.ts";
import {
  answer,
  cli,
  createKey,
  lenientGuardrails,
  newEndpoint,
  ok,
  quickPolicy,
  reconcileNow,
  underTraffic,
  until,
} from "./support/scenario.ts";
import { stack } from "./support/stack.ts";

async function pageFor(context, { name }, role = "releaser") {
  const page = await openPage(context);
  await go(page, `key=${(await createKey({ role, endpoints: [name] })).token}`);
  return page;
}

it("turns the overview red in an outage, and raises one event", async (context) => {
  const endpoint = newEndpoint("outage");
  const { name, path } = endpoint;
  await endpoint.goLive("1.0.0", { model: `replay:${name}` });
  await loadRecording(stack.simulatorUrl, name, [{ input: "Hello", output: "Hi" }]);
  const page = await pageFor(context, endpoint);
  const health = (word) => page.getByRole("cell", { name: word, exact: true }).waitFor();
  await health("Idle");
  await endpoint.chat();
  await health("Healthy");

  await loadRecording(stack.simulatorUrl, name, [{ input: "Hello", error: "down" }]);
  for (let n = 0; n < 12; n++) expect((await endpoint.chat()).ok).toBe(false);
  await health("Failing");
  expect(await ok("GET", `${path}/traffic`)).toMatchObject({
    health: "failing",
    versions: [{ version: "1.0.0", requests: 13, errors: 12 }],
  });
  expect((await cli(["status", name])).stdout).toMatch(/Health: failing[\s\S]*Errors .*█ +92\.3%/);
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.getByLabel("Search endpoints").fill("no-such-name");
  await page.getByText("No endpoint matches.").waitFor();
  await page.getByLabel("Search endpoints").fill("outage");
  await page.getByRole("link", { name: `Failing: ${name}` }).click();
  await page.getByRole("row", { name: /1\.0\.0 13 92\.3%/ }).waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);

  const events = async () => {
    await reconcileNow();
    return (await endpoint.audit()).filter(({ action }) => action === "endpoint.failing").length;
  };
  await expect.poll(events, { interval: 2000, timeout: 60_000 }).toBe(1);
  expect(await events()).toBe(1);
  expect((await ok("GET", `${path}/traffic`)).total.requests).toBe(13);
});

it("rejects a candidate by a review that is done by keyboard", async (context) => {
  const endpoint = newEndpoint("labelled");
  const saying = (queue) => ({
    model: `simulated:say=${encodeURIComponent(JSON.stringify({ queue, note: MARKUP.slice(0, 11) }))}`,
  });
  await endpoint.goLive("1.0.0", saying("returns"));
  const policy = quickPolicy({
    preset: "hotfix",
    guardrails: [...lenientGuardrails(), { metric: "judgeLossRate", enabled: false }],
    stages: [
      { phase: "shadow", minRequests: 25 },
      { phase: "canary", percent: 50 },
    ],
    keepTextDays: 1,
  });
  const { id } = await endpoint.release("1.0.1", saying("billing"), policy);
  const isHeld = ({ hold, quality }) => hold?.waitingFor === "review" && quality.answerChange.pairs >= 20;
  await underTraffic(endpoint, () => until(id, isHeld), { callers: 1 });

  const page = await pageFor(context, endpoint);
  await page.getByRole("link", { name: "Needs review" }).click();
  await page.getByRole("link", { name: "Review answers" }).press("Enter");
  const pair = page.getByRole("article", { name: "Pair" });
  expect((await pair.locator("mark").first().textContent()) ?? "").toMatch(/^(returns|billing)$/);
  expect(await pair.textContent()).not.toMatch(/stable|candidate|1\.0\./i);
  expect(await page.locator("main img").count()).toBe(0);
  expect(await accessibilityFaults(page)).toEqual([]);

  const labelOne = async () => {
    const [first] = await pair.locator("mark").allTextContents();
    if (first) await page.keyboard.press(first === "returns" ? "a" : "b");
    return page.getByRole("status").first().textContent();
  };
  await expect.poll(labelOne, { interval: 500, timeout: 90_000 }).toBe("Rejected");
  expect((await until(id)).reasons[0]).toContain("Reviewers prefer stable");
});

it("reads a bundle, starts its release, looks a request up, and deprecates a version", async (context) => {
  const endpoint = newEndpoint("everyday");
  const { name, path } = endpoint;
  await endpoint.goLive("1.0.0");
  const messages = [{ role: "user", content: `${MARKUP} ana@example.com` }];
  const unkept = (await endpoint.chat({ messages })).headers.get("haldane-request-id");
  const feedback = (requestId) =>
    ok("POST", "/v1/feedback", { body: { requestId, score: 0, comment: messages[0].content } });
  expect(await feedback(unkept)).toMatchObject({ result: "recorded", commentKept: false });
  expect(await ok("GET", `/v1/requests/${unkept}`)).toMatchObject({
    version: "1.0.0",
    scores: { "feedback.score": 0 },
  });
  expect(JSON.stringify(await ok("GET", `/v1/requests/${unkept}`))).not.toContain("onerror");
  const { token: stranger } = await createKey({ role: "admin", endpoints: ["another"] });
  expect(await answer("GET", `/v1/requests/${unkept}`, { key: stranger })).toBe("404 request_not_sampled");

  await endpoint.publish("1.0.1", { prompt: { system: MARKUP } });
  const page = await pageFor(context, endpoint);
  await page.getByRole("link", { name, exact: true }).click();
  await page.getByRole("link", { name: "1.0.1" }).click();
  await expectMarkupAsText(page, "Prompt");
  expect(await accessibilityFaults(page)).toEqual([]);
  await command(page, "Release", "Shorter answers", (dialog) =>
    dialog.getByLabel("Policy").selectOption("hotfix"),
  );
  await expectMarkupAsText(page, "What changed");
  const { releaseId } = await endpoint.view();
  expect(await ok("POST", `/v1/releases/${releaseId}/rollback`, { body: {} })).toMatchObject({
    policy: { preset: "hotfix" },
  });

  const { id } = await endpoint.trial("1.0.2", {}, quickPolicy({ keepTextDays: 1 }));
  let requestId = "";
  const takesPart = async () => {
    const { headers } = await endpoint.chat({ messages });
    requestId = headers.get("haldane-request-id");
    return headers.get("haldane-version");
  };
  await expect.poll(takesPart, { timeout: 30_000 }).toBe("1.0.2");
  expect(await feedback(requestId)).toMatchObject({ commentKept: true });
  await page.getByRole("link", { name: "Requests" }).click();
  await page.getByLabel("Request id").fill(requestId);
  await page.keyboard.press("Enter");
  await page.getByRole("row", { name: /1\.0\.2 production Candidate/ }).waitFor();
  await expectMarkupAsText(page, "Text");
  await expectMarkupAsText(page, "Feedback and grades");
  await page.getByText("Make it an eval case").click();
  await page.getByText("from-traffic").waitFor();
  expect(await page.content()).not.toContain("ana@");
  expect(await accessibilityFaults(page)).toEqual([]);
  expect((await cli(["request", requestId])).stdout).toMatch(
    /1\.0\.2 in production, as candidate[\s\S]*\[email\]/,
  );
  expect((await cli(["cases", "from", requestId])).stdout).toContain(`id: ${requestId}`);

  await ok("POST", `/v1/releases/${id}/promote`, { body: { reason: "test" } });
  await go(page, `/versions/production/${name}/1.0.0`);
  await command(page, "Deprecate @1.0.0", "Use the line", (dialog) =>
    dialog.getByLabel(/^Sunset/).fill("2099-01-01"),
  );
  expect((await ok("GET", path)).deprecations["1.0.0"].sunsetAt).toMatch(/^2099-01-01T00:00:00/);
});
