import { expect, it } from "vitest";
import { accessibilityFaults, command, expectMarkupAsText, go, MARKUP, openPage } from "./support/browser.ts";
import {
  createKey,
  getRelease,
  newEndpoint,
  ok,
  quickPolicy,
  underTraffic,
  until,
} from "./support/scenario.ts";

async function signIn(page, token) {
  await page.getByLabel("Key").fill(token);
  await page.keyboard.press("Enter");
}

it("lets an operator sign in, watch a release advance, approve a stage and roll back", async (context) => {
  const page = await openPage(context);
  const endpoint = newEndpoint("watched");
  const model = `simulated:say=${encodeURIComponent(MARKUP)}`;
  await endpoint.goLive("1.0.0", { model, prompt: { system: "Be brief." } });
  const messages = [{ role: "user", content: "Hello" }];
  const suite = { floor: 0, cases: [{ id: "greeting", category: "small talk", messages, expected: "Hi" }] };
  const stages = [
    { phase: "shadow", minRequests: 3 },
    { phase: "canary", percent: 40, approval: "required" },
    { phase: "canary", percent: 60, minSeconds: 3600 },
  ];
  const { id } = await endpoint.trial(
    "1.0.1",
    { model, prompt: { system: MARKUP }, eval: suite },
    quickPolicy({
      stages,
      keepTextDays: 1,
      proofFrom: "live",
      guardrails: ["judgeLossRate", "answerChangeRate"].map((metric) => ({ metric, enabled: false })),
    }),
  );
  const operator = await createKey({ role: "releaser", endpoints: [endpoint.name] });
  const state = (words) => page.getByRole("status").getByText(words).waitFor();

  await go(page, "/");
  await signIn(page, "not-a-key");
  await page.getByRole("alert").getByText("unknown").waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await signIn(page, operator.token);
  await page.getByRole("link", { name: "1.0.1" }).click();
  await state("Shadow");

  await underTraffic(endpoint, () => page.getByText("Waiting for an approval").waitFor(), { callers: 1 });
  await state("Canary at 40%");
  await page.getByRole("button", { name: "Errors", exact: true }).click();
  await page.getByRole("img", { name: /^The interval over .* Errors:/ }).waitFor();
  await expectMarkupAsText(page, "Examples");
  await page.getByRole("cell", { name: "small talk" }).waitFor();
  await page.getByText("Every case (1)").click();
  await expectMarkupAsText(page, "Eval gate");
  expect(
    (await page.getByRole("heading", { level: 2 }).filter({ visible: true }).allTextContents()).slice(0, 3),
  ).toEqual(["What changed", "Is it better or worse?", "What it needs from you"]);
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.getByRole("link", { name: "Overview" }).first().click();
  const concern = page
    .getByRole("region", { name: "Needs attention" })
    .getByRole("link", { name: "Needs approval" });
  await concern.waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await concern.click();
  await command(page, "Approve", "Looks fine");
  await state("Canary at 60%");
  expect((await getRelease(id)).stages[1].approvedBy).toBe(operator.name);

  await command(page, "Pause", "Lunch");
  await state("Paused");
  await command(page, "Roll back", MARKUP);
  await state("Rolled back");
  expect(await getRelease(id)).toMatchObject({
    state: "rolled_back",
    reasons: [`Stopped by ${operator.name}: ${MARKUP}`],
  });
  await expectMarkupAsText(page, "Audit trail");

  for (const tab of [
    "versions",
    "traffic",
    "calling",
    "changelog",
    "behaviour",
    "sunsets",
    "cards",
    "history",
  ]) {
    await go(page, `/endpoints/production/${endpoint.name}/${tab}`);
    if (tab === "versions") await expectMarkupAsText(page, "Compare");
    if (tab === "behaviour") await page.getByRole("progressbar", { name: "Pass rate" }).waitFor();
    if (tab === "changelog") await expectMarkupAsText(page, "Changelog");
    expect(await accessibilityFaults(page), tab).toEqual([]);
  }
});

it("shows who gets which version before a rollback, then the rollback, and has the kill switch", async (context) => {
  const page = await openPage(context);
  const endpoint = newEndpoint("previewed");
  const { name } = endpoint;
  await endpoint.goLive("1.0.0");
  await endpoint.goLive("2.0.0");
  await go(page, `key=${(await createKey({ role: "releaser", endpoints: [name] })).token}`);
  await page.getByRole("link", { name, exact: true }).click();

  await page.getByRole("button", { name: "Roll back to 1.0.0" }).click();
  await page
    .getByRole("dialog")
    .getByRole("row", { name: new RegExp(`${name}@2 .*Still 2.0.0`) })
    .waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.keyboard.press("Escape");
  expect((await endpoint.view()).stable.version).toBe("2.0.0");

  await command(page, "Roll back to 1.0.0", "Totals are wrong");
  await page.getByRole("row", { name: /^2\.0\.0 Rolled back/ }).waitFor();
  await command(page, "Disable", "It leaks");
  await page.getByRole("button", { name: "Enable" }).waitFor();
  await page.getByRole("link", { name: "Overview" }).first().click();
  await page.getByRole("row", { name: /Rolled back.*went back from 2.0.0 to 1.0.0.*Disabled/ }).waitFor();
});

it("offers a viewer no command, and signs in by a link that leaves no key in the address", async (context) => {
  const page = await openPage(context);
  const endpoint = newEndpoint("viewed");
  await endpoint.goLive("1.0.0");
  const { id } = await endpoint.trial("1.0.1");
  const viewer = await createKey({ role: "viewer", endpoints: [endpoint.name] });

  await go(page, `key=${viewer.token}`);
  await page.getByRole("link", { name: "1.0.1" }).click();
  await page.getByRole("list", { name: "Stages" }).waitFor();

  expect(await page.getByRole("main").locator("button:not([aria-pressed])").count()).toBe(0);
  await page.goBack();
  expect(page.url()).not.toContain(viewer.token);
  await ok("POST", `/v1/releases/${id}/promote`, { body: { reason: "test" } });
  await until(id);
  await page.getByRole("cell", { name: "Promoted" }).waitFor();
});

it("explains a deprecation to the consumer who follows its Link header", async (context) => {
  const page = await openPage(context);
  const endpoint = newEndpoint("followed");
  await endpoint.goLive("1.0.0");
  await endpoint.goLive("2.0.0", { prompt: { system: "Never mention the pelican." } });
  await ok("PUT", `${endpoint.path}/bundles/1/deprecation`, {
    body: { sunsetAt: "2099-01-01T00:00:00Z", reason: MARKUP },
  });
  const { token: key } = await createKey({ role: "consumer", endpoints: [endpoint.name] });
  const linkOf = async () => (await endpoint.chat({ key, model: `${endpoint.name}@1` })).headers.get("link");
  await expect.poll(linkOf).toContain("deprecation");

  await page.goto(/<([^>]+)>; rel="deprecation"/.exec(await linkOf())[1]);
  await page.getByText(`A response of ${endpoint.name} led you here.`).waitFor();
  await signIn(page, key);

  await page.getByRole("heading", { name: "It is deprecated, and ends in" }).waitFor();
  await expectMarkupAsText(page, "Dates");
  await page.getByRole("row", { name: /Sunset.*You/ }).waitFor();
  await page.getByText("The prompt changed.").waitFor();
  expect(await page.content()).not.toContain("pelican");
  expect(await accessibilityFaults(page)).toEqual([]);
});

it("shows the API reference without a key", async (context) => {
  const page = await openPage(context);

  await go(page, "/api");
  await page.getByText("Start a release").click();

  await page.getByText("Fields of policy").first().waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
});
