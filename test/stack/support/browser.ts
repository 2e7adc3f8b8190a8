import { existsSync } from "node:fs";
import axe from "axe-core";
import { type Browser, chromium } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { stack } from "./stack.ts";

const PLACES = [
  process.env.CHROME_PATH,
  "/usr/bin/chromium",
  "/usr/bin/chromium-browser",
  "/usr/bin/google-chrome",
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  chromium.executablePath(),
];
const executablePath = PLACES.find((place) => place && existsSync(place));
const NO_BROWSER =
  "The dashboard's tests are skipped: there is no Chromium. Install it, or name one in CHROME_PATH.";
if (!executablePath) console.warn(NO_BROWSER);

let browser: Browser | undefined;
afterAll(() => browser?.close());

/** A page that fails its test on a script error, a breach of the policy, or a request to anything but Haldane. */
export async function openPage({ skip }) {
  skip(!executablePath, NO_BROWSER);
  browser ??= await chromium.launch({ executablePath });
  // The emulator's certificate is self-signed.
  const context = await browser.newContext({ ignoreHTTPSErrors: true });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()),
  );
  page.on("request", (request) => request.url().startsWith(stack.restApiUrl) || faults.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  return page;
}

/** What axe finds serious once the page has loaded, in the light at desktop width and in the dark at a phone's. */
export async function accessibilityFaults(page) {
  await page.getByRole("heading", { level: 1 }).waitFor();
  await expect.poll(() => page.locator(".loading").count()).toBe(0);
  await page.evaluate(axe.source);
  const faults = [];
  for (const [colorScheme, width] of [
    ["dark", 360],
    ["light", 1280],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
    for (const { id, impact, nodes } of violations) {
      if (["serious", "critical"].includes(impact)) faults.push(`${id} (${colorScheme}): ${nodes[0].html}`);
    }
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth))
      faults.push(`scrolls sideways at ${width}`);
  }
  return faults;
}

export const MARKUP = '<img src=x onerror="alert(1)"> **bold** [link](javascript:alert(1))';

export const go = (page, place) => page.goto(`${stack.restApiUrl}/#${place}`);

/** By keyboard, but for the fields that `fill` fills. */
export async function command(page, label, reason, fill = async (_dialog) => {}) {
  await page.getByRole("button", { name: label, exact: true }).press("Enter");
  await page.getByRole("dialog").waitFor();
  await fill(page.getByRole("dialog"));
  await page.getByRole("dialog").getByLabel("Reason").focus();
  await page.keyboard.type(reason);
  await page.keyboard.press("Enter");
  await page.getByRole("dialog").waitFor({ state: "hidden" });
}

export async function expectMarkupAsText(page, section) {
  await page.getByRole("region", { name: section }).getByText(MARKUP).first().waitFor();
  expect(await page.locator("main img, main a[href^=javascript]").count()).toBe(0);
}
