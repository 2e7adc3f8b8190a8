import { hash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { createDashboard } from "../../../lib/apps/dashboard/app.ts";
import { buildAssets } from "../../../lib/apps/dashboard/assets.ts";

const assets = buildAssets();
const dashboard = createDashboard(() => assets);

it("has under 70 KB of compressed script", () => {
  expect(gzipSync(assets.script).length).toBeLessThan(70_000);
});

it("admits its own script and style by hash, and nothing from outside", async () => {
  const response = await dashboard.request("/");
  const html = await response.text();
  const hashOf = (tag) =>
    hash("sha256", new RegExp(`<${tag}[^>]*>(.*?)</${tag}>`, "s").exec(html)[1], "base64");
  const policy = response.headers.get("content-security-policy");

  expect(policy).toContain(
    `default-src 'none'; script-src 'sha256-${hashOf("script")}'; style-src 'sha256-${hashOf("style")}';`,
  );
  expect(policy).not.toMatch(/unsafe|https?:|\*/);
});

it("is not sent again to a browser that has it", async () => {
  const etag = (await dashboard.request("/")).headers.get("etag");

  expect((await dashboard.request("/", { headers: { "if-none-match": etag } })).status).toBe(304);
});
