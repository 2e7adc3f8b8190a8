import { marked } from "marked";
import { expect, test } from "vitest";
import { changelogEntrySchema, consumerView } from "../../../lib/core/changelog/entry.ts";
import { releaseEntryOf } from "../../../lib/core/changelog/release-entry.ts";
import { changelogAtom, changelogMarkdown } from "../../../lib/core/changelog/render.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { escapeMarkdown } from "../../../lib/core/text/document.ts";
import { GOOD, pairs, tallyOf } from "../../support/observations.ts";
import { releaseOf } from "../release/scenario.ts";
import { bundleWith, SECRET } from "./bundles.ts";

const FEED = { endpoint: "summarize", environment: "production", url: "https://example.com/feed?a=1&b=2" };

function entryOf({ observations = [], after = {}, policy = {}, release = {}, ...rest }) {
  const resolved = resolvePolicy(policy);
  const bundle = bundleWith({ version: "2.0.0", ...after });
  return releaseEntryOf({
    release: releaseOf(resolved, { state: "promoted", candidate: { version: bundle.version }, ...release }),
    before: bundleWith(),
    after: bundle,
    tally: tallyOf(resolved, observations),
    ...rest,
  });
}

const namesOf = (findings) => findings.map(({ name }) => name);
const fencedIn = (category) => [
  ...pairs(300, { codeFence: 1, latencyMs: 3000 }, {}, { category }),
  ...pairs(200, {}, {}, { category: "chat" }),
];

test("an entry sorts each metric into moved, shown not to have moved, and not known", () => {
  const entry = changelogEntrySchema.parse(entryOf({ observations: fencedIn("code") }));
  const { outputShape, latencyAndCost, refusals } = entry.parts;
  expect(outputShape.moved).toMatchObject([
    {
      name: "codeFenceRate",
      baseline: 0,
      candidate: 0.6,
      breaking: true,
      samples: { candidate: 500 },
      drivers: [{ category: "code", candidate: 1 }],
    },
  ]);
  expect(latencyAndCost.moved[0]).toMatchObject({
    name: "latencyP50Ms",
    breaking: false,
    drivers: [{ category: "code", areMeans: true }],
  });
  expect(namesOf(refusals.unmoved)).toContain("refusalRate");
  expect(latencyAndCost.unknown.find(({ name }) => name === "costUsd")).toMatchObject({
    baseline: null,
    candidate: null,
  });
  expect(entry.breaking).toEqual([expect.stringMatching(/^Answers with a code fence went from 0% to 60%/)]);
  expect(entry.actions).toEqual([
    expect.stringMatching(/call summarize@1/),
    expect.stringMatching(/^Strip code fences/),
    expect.stringMatching(/timeouts/),
  ]);
});

test("a difference that a small sample cannot tell from noise is not known", () => {
  const { parts, bump } = entryOf({ observations: pairs(10, (index) => ({ codeFence: +(index < 3) })) });
  expect([parts.outputShape.moved, bump]).toEqual([[], "patch"]);
  expect(namesOf(parts.outputShape.unknown)).toContain("codeFenceRate");
});

test("the eval suite speaks where the traffic cannot, and no further", () => {
  const evalAnswers = Array(60).fill({ stable: GOOD, candidate: { ...GOOD, refusal: 1 } });
  expect(entryOf({ evalAnswers }).parts.refusals.moved).toMatchObject([
    { name: "refusalRate", source: "eval" },
  ]);
  expect(entryOf({ evalAnswers, observations: pairs(500) }).parts.refusals.moved).toEqual([]);
});

test("an intended shift is listed with its reason, and is not breaking within a line", () => {
  const policy = { intendedShifts: [{ metric: "codeFenceRate", reason: "Callers asked for it." }] };
  const entry = entryOf({ observations: fencedIn("code"), policy, after: { version: "1.0.1" } });
  expect(entry).toMatchObject({ breaking: [], bump: "patch" });
  expect(changelogMarkdown("summarize", [entry])).toMatch(
    /code fence \(intended\) \| 0% \| 60%[\s\S]*code fence: Callers asked for it\./,
  );
});

test("a stopped release asks nothing of callers, and a first one compares with nothing", () => {
  expect(entryOf({ release: { state: "rejected" } }).actions).toEqual([
    "Nothing: 2.0.0 did not go live, and 1.0.0 still serves.",
  ]);
  expect(changelogMarkdown("summarize", [entryOf({ before: undefined })])).toMatch(/The first release/);
});

test("a consumer sees no prompt text and no other caller's text, in any format", () => {
  const after = {
    model: { provider: "openai", id: "gpt-4o", params: { stop: SECRET } },
    prompt: {
      system: [{ name: SECRET, text: SECRET }],
      examples: [{ role: "user", content: SECRET }],
      user: `${SECRET} {{text}}`,
    },
    variables: { text: { type: "string", default: SECRET } },
    tools: [{ name: "search", description: SECRET }],
    guards: { input: [{ check: "injection", action: "block", patterns: [SECRET] }] },
    refusalPatterns: [SECRET],
  };
  const entry = entryOf({
    observations: fencedIn(SECRET),
    after,
    release: { state: "rolled_back", reasons: [SECRET] },
  });
  const formatsOf = (shown) => [
    JSON.stringify(shown),
    changelogMarkdown("summarize", [shown]),
    changelogAtom(FEED, [shown]),
  ];
  for (const text of formatsOf(entry)) expect(text).toContain(SECRET);
  for (const text of formatsOf(consumerView(entry))) {
    expect(text).not.toContain(SECRET);
    expect(text).toMatch(/The prompt changed.*The tool search was added/s);
  }
});

test("a consumer does see a category that the manifest lists", () => {
  const entry = entryOf({ observations: fencedIn("code"), after: { manifest: { categories: ["code"] } } });
  expect(consumerView(entry).parts.outputShape.moved[0].drivers).toMatchObject([{ category: "code" }]);
});

test.each([
  "<b>x</b> &lt;",
  "[a](b) ![c](d)",
  "# *a* _b_ `c` ~~d~~",
  "- a | b",
  "1. a",
  "---",
  "+ a",
  "get_weather \\",
])("Markdown shows %j as it is written", (text) => {
  const entities = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
  expect(marked.parse(escapeMarkdown(text))).toBe(
    `<p>${text.replace(/[&<>]/g, (each) => entities[each])}</p>\n`,
  );
});

test("users' text cannot become markup in Markdown or in Atom", () => {
  const text = "\n```\n# Title\n<script>\u0000]]>";
  const entry = entryOf({
    observations: fencedIn("a|<script>"),
    after: { description: text, prompt: { user: `{{text}}${text}` } },
  });
  const html = marked.parse(changelogMarkdown("summarize", [entry]));
  expect(html).not.toMatch(/<script|<h1>Title/);
  const atom = changelogAtom(FEED, [entry]);
  expect(atom).toContain("&amp;lt;script&amp;gt;\uFFFD");
  expect(atom).toContain('href="https://example.com/feed?a=1&amp;b=2"');
  expect(atom).not.toMatch(/<script|&lt;script|]]>/);
});
