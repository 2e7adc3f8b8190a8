import { expect, it } from "vitest";
import { digestOf } from "../../../lib/core/bundle/digest.ts";
import { nextVersion } from "../../../lib/core/changelog/next-version.ts";

const bundle = (version, user = "{{a}}", description = "one") => ({
  endpoint: "e",
  version,
  description,
  model: { provider: "p", id: "m" },
  prompt: { user },
});
const stable = bundle("1.2.0");
const reworded = (version) => bundle(version, "{{a}}", "two");

it.each([
  ["the next patch", reworded("1.0.0"), [], "1.2.1"],
  ["a major for a new variable", bundle("1.2.1", "{{a}} {{b}}"), [], "2.0.0"],
  ["its own, where that claims enough", reworded("1.5.0"), [], "1.5.0"],
  ["one that is free", reworded("1.2.1"), [bundle("1.2.1", "{{a}}", "three")], "1.2.2"],
  ["the one that has this content", reworded("1.0.0"), [reworded("1.2.7")], "1.2.7"],
  ["a new one, where that one is older than stable", reworded("1.0.0"), [reworded("1.1.0")], "1.2.1"],
  ["stable's, where nothing has changed", bundle("1.0.0"), [], "1.2.0"],
])("picks %s", (_, folder, others, expected) => {
  const published = [stable, ...others].map((each) => ({ version: each.version, digest: digestOf(each) }));
  expect(nextVersion(folder, { replaced: [stable], published })).toBe(expected);
});
