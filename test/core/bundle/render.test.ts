import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { renderMessages } from "../../../lib/core/bundle/render.ts";

const system = [
  { name: "a", text: "One." },
  { name: "b", text: "Two." },
];
const userOf = (bundle, variables) => renderMessages(bundle, { variables }).at(-1).content;

describe("rendering a prompt", () => {
  it("hands any value to the model unchanged", () => {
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
      "\\{{",
      "\\",
      "\n",
      "é😀",
    );
    const text = fc.array(fc.oneof(awkward, fc.string())).map((parts) => parts.join(""));
    const bundle = { prompt: { user: "[{{a}}|{{ b }}]" } };
    fc.assert(
      fc.property(text, text, (a, b) => userOf(bundle, { a, b }) === `[${a}|${b}]`),
      { seed: 1 },
    );
  });

  it("writes other types as JSON, fills in defaults and keeps escaped braces", () => {
    const bundle = {
      prompt: { user: "{{list}} {{n}} \\{{n}}" },
      variables: { list: { type: "array" }, n: { type: "integer", default: 0 } },
    };
    expect(userOf(bundle, { list: ["a"] })).toBe('["a"] 0 {{n}}');
  });

  it("puts the caller's messages after the system prompt", () => {
    const messages = [{ role: "user", content: "Hi {{x}}" }];
    expect(renderMessages({ prompt: { system } }, { messages })).toEqual([
      { role: "system", content: "One.\n\nTwo." },
      ...messages,
    ]);
  });

  it("names a missing variable, and the likely slip", () => {
    expect(() => userOf({ prompt: { user: "{{text}}" } }, { txt: "a" })).toThrow(
      /Add "text".*"txt" is not a variable. Did you mean "text"/,
    );
    expect(() => userOf({ prompt: { user: "{{constructor}}" } }, {})).toThrow('Add "constructor"');
  });

  it("refuses a value of the wrong type or outside its choices", () => {
    const bundle = {
      prompt: { user: "{{tone}}" },
      variables: { tone: { type: "string", enum: ["dry", "warm"] } },
    };
    expect(() => userOf(bundle, { tone: 1 })).toThrow("must be of type string");
    expect(() => userOf(bundle, { tone: "loud" })).toThrow("must be one of dry, warm");
  });
});
