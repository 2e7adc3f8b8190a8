import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { stringify } from "yaml";
import { readBundle } from "../../../lib/adapters/bundle-folder/folder.ts";
import { digestOf } from "../../../lib/core/bundle/digest.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { HaldaneError } from "../../../lib/core/util/errors.ts";
import { folderWith } from "../../support/folder.ts";
import { oddText, spoiled } from "../../support/hostile.ts";

const BUNDLE = {
  endpoint: "summarize",
  version: "1.0.0",
  model: { provider: "openai", id: "m", params: { temperature: 0 } },
  fallbacks: [{ provider: "other", id: "n" }],
  prompt: {
    system: [{ name: "role", text: "For {{audience}}." }],
    examples: [{ role: "user", content: "Hi" }],
    user: "{{text}}",
  },
  variables: { text: "string", audience: { type: "string", enum: ["all"], default: "all" } },
  tools: [
    { name: "look", parameters: { type: "object", properties: { q: { type: "string", pattern: "^a" } } } },
  ],
  output: { schema: { type: "object", required: ["a"] } },
  guards: { input: [{ check: "injection", action: "block", patterns: ["x"] }] },
  refusalPatterns: ["no"],
  contract: { outputChars: "20%" },
};

const POLICY = {
  preset: "cautious",
  stages: [{ phase: "shadow" }, { phase: "canary", percent: 5, approval: "required" }],
  guardrails: [{ metric: "errorRate", tolerance: "5%", max: "1%", category: "a" }],
  intendedShifts: [{ metric: "outputChars", reason: "shorter", upTo: "50%" }],
  timeZone: "Europe/Oslo",
};

/** Holds if the reader gives a result or an error with a name, for every input. */
const neverCrashes = (inputs, read, numRuns) =>
  fc.assert(
    fc.asyncProperty(inputs, async (input) => {
      try {
        await read(input);
      } catch (error) {
        expect(error).toBeInstanceOf(HaldaneError);
      }
    }),
    { seed: 8, numRuns: Number(process.env.RUNS ?? numRuns) },
  );

it("takes or refuses by name any spoiled bundle", async () => {
  expect(parseBundle(structuredClone(BUNDLE)).endpoint).toBe("summarize");

  await neverCrashes(spoiled(BUNDLE), (bundle) => digestOf(parseBundle(structuredClone(bundle))), 200);
});

it("takes or refuses by name any spoiled policy", async () => {
  expect(resolvePolicy(POLICY).preset).toBe("cautious");

  await neverCrashes(spoiled(POLICY), resolvePolicy, 500);
});

it("takes or refuses by name a bundle file with any text spliced in", async () => {
  const text = stringify({ ...BUNDLE, tools: undefined, output: undefined });
  const folder = folderWith();
  const syntax = fc.constantFrom(
    "&a ",
    "*a",
    "<<: ",
    "? ",
    "!!binary ",
    "---\n",
    "{ file: . }",
    "\t",
    "[",
    "'",
    "|\n",
  );
  const spliced = fc
    .tuple(fc.nat(text.length), fc.nat(10), fc.oneof(syntax, oddText))
    .map(([at, cut, insert]) => text.slice(0, at) + insert + text.slice(at + cut));

  await neverCrashes(
    spliced,
    (content) => {
      writeFileSync(`${folder}/bundle.yaml`, content);
      return readBundle(folder);
    },
    200,
  );
});
