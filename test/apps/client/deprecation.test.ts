import fc from "fast-check";
import { expect, test } from "vitest";
import { deprecationWarning, warnOnDeprecation } from "../../../lib/apps/client/index.ts";

const warningOf = (headers) => deprecationWarning(new Response("", { headers }));

test("the three headers make one warning", () => {
  const headers = {
    deprecation: "@1688169599",
    sunset: "Wed, 11 Nov 2026 11:11:11 GMT",
    link: '<https://a.test/next,page>; rel=next, <https://a.test/v2>; type="text/html"; rel="successor-version", <https://a.test/why>; rel="sunset deprecation"',
  };
  expect(warningOf(headers)).toBe(
    "The version that you asked for is deprecated as of 2023-06-30T23:59:59.000Z, and ends at 2026-11-11T11:11:11.000Z. Its successor: https://a.test/v2 More: https://a.test/why",
  );
});

test.for([
  [{}, undefined],
  [{ link: "<https://a.test>; rel=deprecation" }, undefined],
  [{ deprecation: "true" }, "The version that you asked for is deprecated."],
  [
    { "haldane-model-deprecated-at": "2027-01-01T00:00:00Z" },
    "A model behind this endpoint is deprecated as of 2027-01-01T00:00:00.000Z.",
  ],
])("%j warns: %s", ([headers, warning]) => {
  expect(warningOf(headers)).toBe(warning);
});

test("no value of a header makes it throw", () => {
  const value = fc.oneof(
    fc.string(),
    fc.bigInt().map((seconds) => `@${seconds}`),
  );
  const property = fc.property(fc.record({ deprecation: value, sunset: value, link: value }), (headers) => {
    expect(warningOf(headers)).toContain("deprecated");
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a wrapped fetch warns once, and leaves the response alone", async () => {
  const warnings = [];
  const inner = async () => new Response("body", { headers: { deprecation: "@0" } });
  const wrapped = warnOnDeprecation(inner, (warning) => warnings.push(warning));
  await wrapped("/");
  expect([await (await wrapped("/")).text(), warnings.length]).toEqual(["body", 1]);
});
