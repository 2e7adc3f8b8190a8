import { expect, test } from "vitest";
import { readCached, writeCached } from "../../../lib/adapters/store/cache.ts";
import { keepExample, readExamples } from "../../../lib/adapters/store/examples.ts";
import { keepRequestText } from "../../../lib/adapters/store/request-text.ts";
import { queueForReview } from "../../../lib/adapters/store/review.ts";
import { saying } from "../../support/scripted-provider.ts";

function newTable() {
  const items = new Map();
  return {
    items,
    put: async ({ key, body }) => items.set(JSON.stringify(key), body),
    get: async (key) => items.get(JSON.stringify(key)),
    all: async () => [...items.values()],
  };
}

const draft = (requestId, content) => ({
  releaseId: "rel_1",
  requestId,
  atMs: 0,
  keepTextDays: 1,
  input: { messages: [{ role: "user", content }] },
  candidate: { output: "Hi", toolCalls: [] },
  faults: [],
});

test("a cached answer can be read only with its request, and only until it expires", async () => {
  const table = newTable();
  await writeCached(table, "the question", saying("the answer"), 1000);
  expect(await readCached(table, "the question", 999)).toEqual(saying("the answer"));
  expect(await readCached(table, "the question", 1000)).toBeUndefined();
  const [[key, { data }]] = table.items;
  expect(key + Buffer.from(data, "base64")).not.toMatch(/question|the answer/);
});

test("an example is redacted before it is cut, and keeps no attachment", async () => {
  const table = newTable();
  const text = `${"word ".repeat(3195)}ada.lovelace@example.com and more`;
  await keepExample(table, draft("a", [{ text }, { image_url: { url: "data:image/png;base64,AAEC" } }]));
  const [{ input }] = await readExamples(table, "rel_1", 0);
  expect(JSON.stringify(input)).not.toMatch(/ada\.|AAEC/);
  expect(input.messages[0].content[0].text).toMatch(/word \[email\].*\[cut\]$/);
});

test.for([keepExample, keepRequestText, queueForReview])(
  "no thinking or signature is kept: %$",
  async (keep) => {
    const table = newTable();
    const call = { id: "a", type: "function", function: { name: "find", arguments: "{}" } };
    const origin = {
      model: "p/m",
      message: { reasoning_content: "Ada is ill." },
      call: { extra_content: "QWRh" },
    };
    const messages = [
      { role: "assistant", tool_calls: [{ ...call, origin }] },
      { role: "assistant", content: "Done.", reasoning_content: "Ada is ill." },
    ];
    const { candidate, ...rest } = draft("a", "");
    const answers = { stable: candidate, candidate };
    const review = { inputId: "a", expiresAtMs: 1, answers };
    await keep(table, { ...rest, ...review, candidate, answer: candidate, input: { messages } });
    expect([...table.items.values()].map(({ input }) => input.messages)).toEqual([
      [
        { role: "assistant", tool_calls: [call] },
        { role: "assistant", content: "Done." },
      ],
    ]);
  },
);

test("a release keeps a bounded number of examples", async () => {
  const table = newTable();
  for (let n = 0; n < 1000; n++) await keepExample(table, draft(`request-${n}`, "Hello"));
  expect(table.items.size).toBe(100);
});

test("a reviewer gets the whole request with its images, or its text where the images do not fit", async () => {
  const keptWith = async (data) => {
    const table = newTable();
    const image = { type: "image_url", image_url: { url: `data:image/png;base64,${data}` } };
    const { candidate, ...rest } = draft("a", [
      { type: "text", text: `${"a ".repeat(40_000)}the fact` },
      image,
    ]);
    await queueForReview(table, {
      ...rest,
      inputId: "a",
      expiresAtMs: 1,
      answers: { stable: candidate, candidate },
    });
    const kept = JSON.stringify(await table.all());
    return [kept.includes("the fact"), kept.includes(data)];
  };
  expect([await keptWith("QUJD"), await keptWith("QUJD".repeat(200_000))]).toEqual([
    [true, true],
    [true, false],
  ]);
});
