import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { rendererFor } from "../../../lib/core/bundle/render.ts";
import { warningsOf } from "../../../lib/core/lint/bundle-warnings.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";

const system = [
  { name: "a", text: "One." },
  { name: "b", text: "Two." },
];
const userOf = async (bundle, variables) => (await rendererFor(bundle))({ variables }).at(-1).content;
const bundleWith = (prompt, rest) =>
  parseBundle({ endpoint: "e", version: "1.0.0", model: { provider: "p", id: "m" }, prompt, ...rest });
const liquid = (user, rest) => bundleWith({ engine: "liquid", user }, rest);

describe("rendering a prompt", () => {
  it.for([undefined, "liquid"])(
    "hands any value to the model unchanged, with the engine %s",
    async (engine) => {
      const awkward = fc.constantFrom(
        '"',
        "'",
        "<&>",
        "$&",
        "$1",
        "$$",
        "{",
        "}",
        "{{b}}",
        "{% if b %}",
        "\\{{",
        "\\",
        "\n",
        "é😀",
      );
      const text = fc.array(fc.oneof(awkward, fc.string())).map((parts) => parts.join(""));
      const bundle = bundleWith({ engine, user: "[{{a}}|{{ b }}]" });
      await fc.assert(
        fc.asyncProperty(text, text, async (a, b) => (await userOf(bundle, { a, b })) === `[${a}|${b}]`),
        { seed: 1 },
      );
    },
  );

  it("writes other types as JSON, fills in defaults and keeps escaped braces", async () => {
    const bundle = {
      prompt: { user: "{{list}} {{n}} \\{{n}}" },
      variables: { list: { type: "array" }, n: { type: "integer", default: 0 } },
    };
    expect(await userOf(bundle, { list: ["a"] })).toBe('["a"] 0 {{n}}');
  });

  it("puts the caller's messages after the system prompt", async () => {
    const messages = [{ role: "user", content: "Hi {{x}}" }];
    expect((await rendererFor({ prompt: { system } }))({ messages })).toEqual([
      { role: "system", content: "One.\n\nTwo." },
      ...messages,
    ]);
  });

  it("names a missing variable, and the likely slip", async () => {
    await expect(userOf({ prompt: { user: "{{text}}" } }, { txt: "a" })).rejects.toThrow(
      /Add "text".*"txt" is not a variable. Did you mean "text"/,
    );
    await expect(userOf({ prompt: { user: "{{constructor}}" } }, {})).rejects.toThrow('Add "constructor"');
  });

  it("refuses a value of the wrong type or outside its choices", async () => {
    const bundle = {
      prompt: { user: "{{tone}}" },
      variables: { tone: { type: "string", enum: ["dry", "warm"] } },
    };
    await expect(userOf(bundle, { tone: 1 })).rejects.toThrow("must be of type string");
    await expect(userOf(bundle, { tone: "loud" })).rejects.toThrow("must be one of dry, warm");
  });
});

describe("a placeholder in another script", () => {
  const bundle = bundleWith({ user: "{{質問}} {{ état }} {{größe}} {{प्रश्न}}" });

  it("is filled", async () => {
    expect(await userOf(bundle, { 質問: "a", état: "b", größe: "c", प्रश्न: "d" })).toBe("a b c d");
  });

  it("stays as it was published for callers who never sent it, and is warned of", async () => {
    expect(await userOf(bundle, { größe: "c" })).toBe("{{質問}} {{ état }} c {{प्रश्न}}");
    expect(warningsOf(bundle)[0].message).toMatch(/\{\{質問\}\}.*Declare it/);
  });

  it("is required once it is declared", async () => {
    const declared = bundleWith({ user: "{{質問}}" }, { variables: { 質問: "string" } });
    await expect(userOf(declared, {})).rejects.toThrow('Add "質問"');
  });
});

describe("a Liquid template", () => {
  it("has conditions, loops and dotted names, and its variables are known before it runs", async () => {
    const bundle = liquid(
      "{% if 客.vip %}Dear {% endif %}{{ 客.name }}:{% for item in items %} {{ forloop.index }}={{ item }}{% endfor %}",
    );
    expect(bundle.variables).toEqual({ 客: {}, items: {} });
    expect(await userOf(bundle, { 客: { name: "<A>", vip: true }, items: ["x", { a: [1] }] })).toBe(
      'Dear <A>: 1=x 2={"a":[1]}',
    );
    await expect(userOf(bundle, { items: [] })).rejects.toThrow('Add "客"');
  });

  it("is text in a bundle that has not opted in, which is warned of", async () => {
    const bundle = bundleWith({ user: "{% if a %}{{a}}{% endif %}" });
    expect(await userOf(bundle, { a: 1 })).toBe("{% if a %}1{% endif %}");
    expect(warningsOf(bundle)[0].message).toContain("prompt.engine");
  });

  it("leaves out a section that comes out empty", async () => {
    const render = await rendererFor(
      bundleWith({ engine: "liquid", system: ["A", "{% if b %}B{% endif %}", "C"] }),
    );
    expect(render({ variables: { b: "" }, messages: [{ role: "user" }] })[0].content).toBe("A\n\nC");
  });

  it("reaches nothing but its values", async () => {
    expect(await userOf(liquid("[{{ a.constructor }}{{ a.__proto__ }}]"), { a: {} })).toBe("[]");
  });

  it.for([
    ["{% include 'package.json' %}", /tag "include" not found/],
    ["{{ 'now' | date: '%s' }}", /undefined filter: date/],
    ["{% if a %}", /not closed/],
    ["{{ a }}{{ nmae.first }}", /nmae.*Did you mean "name"/],
  ])("is refused for %s", ([user, message]) => {
    expect(() => liquid(user, { variables: { a: {}, name: {} } })).toThrow(message);
  });

  it.for([
    [
      "{% for a in l %}{% for b in l %}{% for c in l %}{% endfor %}{% endfor %}{% endfor %}",
      /longer than 1000 ms/,
    ],
    ["{% for a in (1..9000000000) %}x{% endfor %}", /longer than 10000000 characters/],
    [`{% for a in l %}${"x".repeat(9000)}{% endfor %}`, /longer than 10000000 characters/],
  ])("is stopped at its limits, as the bundle's failure (%#)", async ([user, message]) => {
    await expect(userOf(liquid(user), { l: Array(2000).fill(0) })).rejects.toMatchObject({
      kind: "too_large",
      message: expect.stringMatching(message),
    });
  });
});
