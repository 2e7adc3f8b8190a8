import { hash } from "node:crypto";
import { Hono } from "hono";
import { etag } from "hono/etag";
import type { Assets } from "./assets.ts";

/** The second is where a deprecated version's `Link` headers lead. */
const PATHS = ["/", "/deprecations/:endpoint/:version"];

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24' fill='none' stroke='%234c5fd5' stroke-width='3' stroke-linecap='round' stroke-linejoin='round'%3E%3Cpath d='M3 19h6v-7h6V5h6'/%3E%3C/svg%3E";

/** Serves the dashboard. The page holds no data, so it needs no key: it asks for one, and calls the API with it. */
export function createDashboard(loadAssets: () => Assets): Hono {
  let page: ReturnType<typeof pageOf> | undefined;
  return new Hono().on("GET", PATHS, etag(), (context) => {
    page ??= pageOf(loadAssets());
    return context.html(page.html, 200, {
      "content-security-policy": page.policy,
      "cache-control": "no-cache",
      "referrer-policy": "no-referrer",
    });
  });
}

/** One document, so that it works under any base path. The policy admits its script and style by hash, and no other. */
function pageOf({ script, style }: Assets): { html: string; policy: string } {
  const sourceOf = (text: string): string => `'sha256-${hash("sha256", text, "base64")}'`;
  const policy = [
    "default-src 'none'",
    `script-src ${sourceOf(script)}`,
    `style-src ${sourceOf(style)}`,
    "connect-src 'self'",
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Haldane</title>
<link rel="icon" href="${ICON}">
<style>${style}</style>
<noscript>Haldane's dashboard needs JavaScript. The API is described at openapi.json.</noscript>
<div id="app"></div>
<script type="module">${script}</script>
</html>`;
  return { html, policy: policy.join("; ") };
}
