import { expect, test } from "vitest";
import { warningsOf } from "../../../lib/core/lint/bundle-warnings.ts";
import { published } from "../../support/scripted-provider.ts";

const tools = [{ name: "look", description: "Looks" }];
const output = { schema: { type: "object", properties: { maximum: { type: "integer", minimum: 0 } } } };
const [GPT_5, GPT_5_6] = ["gpt-5-2025-08-07", "gpt-5.6-2026-07-09"];

const warningsFor = (model, fields = {}) =>
  warningsOf(published({ model: { provider: "p", ...model }, ...fields }).bundle)
    .filter(({ path }) => path.length > 0)
    .map(({ path, message }) => `${path.join(".")} ${message}`);

test.for([
  [{ id: GPT_5, params: { max_tokens: 9 } }, {}, /^model.params.max_tokens .* sent as max_completion_tokens/],
  [{ id: "prod", baseModel: GPT_5, params: { temperature: 0 } }, {}, /^model.params.temperature .* left out/],
  [{ id: GPT_5, params: { reasoning_effort: "max" } }, {}, /sent as high/],
  [{ id: GPT_5_6, api: "chat" }, { tools }, /^model.api .* only through the Responses API/],
  [{ id: GPT_5_6, params: { seed: 1 } }, { tools }, /^model.params.seed .* every call would fail/],
  [{ id: "claude-sonnet-4-6", params: { seed: 1 } }, {}, /^model.params.seed /],
  [{ id: "claude-sonnet-4-6" }, { output }, /^output.schema has minimum, which/],
  [{ id: "claude-opus-5" }, {}, /thinks by default/],
  [
    { id: "claude-opus-5-5", params: { max_tokens: 9000, tool_choice: "required" } },
    { tools },
    /asked in words/,
  ],
  [
    { id: "m" },
    { fallbacks: [{ provider: "p", id: GPT_5, params: { top_p: 0.5 } }] },
    /^fallbacks.0.params.top_p /,
  ],
])("%j gets one warning of what the model refuses", ([model, fields, warning]) => {
  expect(warningsFor(model, fields)).toEqual([expect.stringMatching(warning)]);
});

test.for([
  { id: "gpt-4o-2024-08-06", params: { max_tokens: 9, temperature: 0, seed: 1 } },
  { id: GPT_5_6, params: { reasoning_effort: "none", temperature: 0, seed: 1 } },
  { id: "claude-opus-4-7", params: { temperature: null } },
  { id: "us.anthropic.claude-sonnet-4-6", params: { temperature: 0 } },
])("%j gets none", (model) => {
  expect(warningsFor(model, { tools })).toEqual([]);
});
