import { expect, it } from "vitest";
import { composed, differIn } from "../../../lib/core/bundle/compose.ts";
import { requiredBump } from "../../../lib/core/changelog/bump.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";

const bundleOf = (version, fields) =>
  parseBundle({ endpoint: "summarize", version, model: { provider: "openai", id: "old" }, ...fields });

it("takes back a model with its parameters and fallbacks, and nothing else", () => {
  const earlier = bundleOf("1.0.0", { prompt: { system: "Old." } });
  const model = { provider: "openai", id: "new", params: { temperature: 1 } };
  const current = bundleOf("1.0.1", { model, fallbacks: [earlier.model], prompt: { system: "New." } });

  const bundle = composed(current, earlier, "model");

  expect([differIn("model", bundle, earlier), differIn("prompt", bundle, current)]).toEqual([false, false]);
});

it.for([
  ["declared", { variables: { text: "string", tone: { type: "string", default: "calm" } } }],
  ["not declared", {}],
])("takes back a prompt as a patch, though a variable that is %s came with the newer one", ([, fields]) => {
  const earlier = bundleOf("1.0.0", { prompt: { user: "{{text}}" } });
  const current = bundleOf("1.1.0", { prompt: { user: "{{text}}, {{tone}}" }, ...fields });

  const bundle = parseBundle({ ...composed(current, earlier, "prompt"), version: "1.1.1" });

  expect(bundle.prompt).toEqual(earlier.prompt);
  expect(requiredBump(current, bundle).bump).toBe("patch");
});
