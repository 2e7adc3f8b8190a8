import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { callingGuideOf } from "../../../lib/core/changelog/calling.ts";

const guide = callingGuideOf(
  {
    endpoint: "triage",
    version: "2.1.0",
    model: { provider: "p", id: "m" },
    prompt: { user: "pelican {{text}} {{tone}} {{style}}" },
    variables: { tone: { enum: ["it's fine"] }, style: { default: "pelican" } },
    tools: [{ name: "find", description: "pelican", parameters: { type: "object" } }],
  },
  "https://haldane.example",
);

test("names the major line, and holds no prompt text", () => {
  expect(guide).toMatchObject({
    model: "triage@2",
    tools: [{ name: "find", parameters: { type: "object" } }],
  });
  expect(JSON.stringify(guide)).not.toMatch(/pelican|2\.1\.0/);
});

test("a shell reads the curl snippet's body as it is meant", () => {
  const body = execFileSync("sh", ["-c", `curl() { shift 6; printf %s "$1"; }; ${guide.snippets.curl}`]);
  expect(JSON.parse(String(body))).toMatchObject({
    model: "triage@2",
    variables: { text: "...", tone: "it's fine" },
  });
});
