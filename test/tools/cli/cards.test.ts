import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cardsOf } from "../../../lib/core/changelog/cards.ts";
import { bundleWith, SECRET } from "../../core/changelog/bundles.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";

const BUNDLE = `endpoint: summarize
version: 1.2.0
model: { provider: openai, id: gpt-4o }
prompt: { system: ${SECRET}, user: "{{text}}" }
tools: [{ name: search_docs, description: ${SECRET} }]
manifest:
  owner: Docs <team>
  locales: [en, de]
  dataDomains: [Help pages]
  refusalCategories: [Legal advice]
  oversight: A person reads a sample.
  knownLimits: [Tables are skipped]
`;

const cardIn = (folder, card) => readFileSync(join(folder, "cards", `${card}.md`), "utf8");

test("the cards hold the manifest as text, and nothing of the prompt", async () => {
  const folder = folderWith({ "bundle.yaml": BUNDLE });
  expect((await haldane(["cards", folder])).code).toBe(0);
  for (const text of [
    "Docs \\<team\\>",
    "- search_docs",
    "- de",
    "Help pages",
    "Legal advice",
    "A person reads",
    "Tables are skipped",
  ]) {
    expect(cardIn(folder, "system-card")).toContain(text);
    expect(cardIn(folder, "help-article")).toContain(text);
  }
  expect(cardIn(folder, "runbook")).toContain("haldane rollback summarize");
  for (const card of ["system-card", "help-article", "runbook"])
    expect(cardIn(folder, card)).not.toContain(SECRET);
});

test("--check fails while the cards are missing or stale, whatever their line ends", async () => {
  const folder = folderWith({ "bundle.yaml": BUNDLE });
  const check = () => haldane(["cards", folder, "--check"]);
  expect(await check()).toMatchObject({ code: 1, stdout: expect.stringMatching(/runbook\.md is missing/) });
  await haldane(["cards", folder]);
  writeFileSync(join(folder, "cards/runbook.md"), cardIn(folder, "runbook").replaceAll("\n", "\r\n"));
  expect((await check()).code).toBe(0);
  appendFileSync(join(folder, "bundle.yaml"), "description: New words.\n");
  expect(await check()).toMatchObject({ code: 1, stdout: expect.stringContaining("+New words.") });
});

const withTemplate = (path, template) =>
  folderWith({ "bundle.yaml": `${BUNDLE}  templates: { runbook: { file: ${path} } }`, [path]: template });

test("a team's template replaces a built-in one, and is never overwritten", async () => {
  const folder = withTemplate("runbook.mustache", "{{endpoint}}:{{#locales}} {{.}}{{/locales}}");
  await haldane(["cards", folder]);
  expect(cardIn(folder, "runbook")).toBe("summarize: en de\n");
  expect((await haldane(["cards", withTemplate("cards/runbook.md", "{{owner}}")])).stderr).toMatch(
    /would overwrite it/,
  );
});

test.each([
  ["{{ownr}}", /\{\{ownr\}\}, which a card does not have.*owner/],
  ["{{#tools}}", /not a Mustache template/],
  ["{{#tools}}{{#tools}}{{/tools}}{{/tools}}", /inside the list/],
])("the template %s is refused", async (template, message) => {
  expect(await haldane(["cards", withTemplate("runbook.mustache", template)])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});

test("a measured envelope is shown with its range and sample", () => {
  const envelope = {
    requests: 1200,
    metrics: [{ name: "refusalRate", value: 0.03, low: 0.02, high: 0.045, samples: 1190 }],
  };
  const cards = cardsOf({ bundle: bundleWith(), digest: "sha256:a" }, envelope);
  expect(cards["system-card"]).toContain("| Refusals | 3% | 2% to 4.5% | 1,190 |");
});
