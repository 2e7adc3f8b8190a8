import fc from "fast-check";
import { expect, test } from "vitest";
import { chunkParser } from "../../../lib/adapters/providers/openai/chunk-parser.ts";

test("each chunk of a stream reads as JSON.parse reads it, whatever the chunks before it were", () => {
  const text = fc.oneof(
    fc.constantFrom("a", "", '"', "\\", 'a"},"x":{"y":"b'),
    fc.string({ unit: "binary", maxLength: 3 }),
  );
  const mostly = (usual, other) => fc.oneof({ arbitrary: fc.constant(usual), weight: 5 }, other);
  const chunk = fc
    .tuple(
      text,
      mostly("one", text),
      mostly({}, fc.record({ refusal: text })),
      mostly({}, fc.record({ content: text })),
    )
    .map(([content, id, more, after]) => ({
      id,
      choices: [{ index: 0, delta: { content, ...more } }],
      ...after,
    }));
  const property = fc.property(fc.array(chunk, { minLength: 4, maxLength: 12 }), (chunks) => {
    const parse = chunkParser();
    for (const given of chunks) {
      const { vendor_json, choices } = parse(JSON.stringify(given), new Set([0]));
      expect(choices[0].delta).toEqual(given.choices[0].delta);
      expect({ ...vendor_json.opening, ...JSON.parse(`{${vendor_json.rest}`) }).toEqual(given);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
