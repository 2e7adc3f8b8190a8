import { describe, expect, it } from "vitest";
import { canonicalForm, digestOf } from "../../../lib/core/bundle/digest.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";

const base = { endpoint: "a", version: "1.0.0", model: { provider: "p", id: "m" } };
const schemaOf = (...names) => ({
  type: "object",
  properties: Object.fromEntries(names.map((name) => [name, {}])),
});
const digest = (fields) => digestOf(parseBundle(structuredClone({ ...base, ...fields })));

describe("a bundle's digest", () => {
  it("is taken over sorted JSON", () => {
    expect(canonicalForm(base)).toBe('{"endpoint":"a","model":{"id":"m","provider":"p"},"version":"1.0.0"}');
  });

  it("does not depend on the order of keys or on short forms", () => {
    const model = (params) => ({ model: { ...base.model, params } });
    expect(digest(model({ seed: 1, top_p: 1 }))).toBe(digest(model({ top_p: 1, seed: 1 })));
    expect(digest({ prompt: { system: "x" } })).toBe(
      digest({ prompt: { system: [{ name: "system", text: "x" }] } }),
    );
  });

  it("changes with the order of properties in a tool's or the output's schema", () => {
    const tool = (...names) => ({ tools: [{ name: "t", parameters: schemaOf(...names) }] });
    const output = (...names) => ({ output: { schema: schemaOf(...names) } });
    expect(digest(tool("a", "b"))).not.toBe(digest(tool("b", "a")));
    expect(digest(output("a", "b"))).not.toBe(digest(output("b", "a")));
  });
});
