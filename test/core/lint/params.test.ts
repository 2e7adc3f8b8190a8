import { expect, it } from "vitest";
import { parse } from "yaml";
import { paramWarnings } from "../../../lib/core/lint/params.ts";

const warningsOf = (params) =>
  paramWarnings({ params: parse(params, { stringKeys: true }) }, []).map(({ message }) => message);

it.for([
  ["{ temperature: 0,7 }", "Did you mean temperature: 0.7?"],
  ["{ temperature: 1, max_tokens: 4,096 }", "Did you mean max_tokens: 4096?"],
  ["temperature: 0,7", "Write 0.7"],
  ["max_tokens: '50'", "Write 50, without quotes"],
  ["logprobs: 'true'", "Write true"],
  ["top_p: 90", "a number from 0 to 1"],
  ["response_format: json", "json_object"],
  ["max_token: 50", 'Did you mean "max_tokens"'],
  ["Temprature: 1", 'Did you mean "temperature"'],
  ["maxOutputTokens: 5", 'Did you mean "max_tokens"'],
  ["{ temperature:0.7 }", "a colon and a space"],
])("names the likely fix for %s", ([params, fix]) => {
  expect(warningsOf(params)).toEqual([expect.stringContaining(fix)]);
});

it("lets sound parameters, nulls and a server's own through", () => {
  expect(warningsOf("{ temperature: null, top_k: 4, stop: [a], thinking: {}, typical_p: 1 }")).toEqual([]);
});
