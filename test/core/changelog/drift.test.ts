import { expect, test } from "vitest";
import { behaviorBaselineOf } from "../../../lib/core/changelog/behavior-baseline.ts";
import { startWatch, watchDrift } from "../../../lib/core/changelog/drift.ts";
import { driftEntryOf } from "../../../lib/core/changelog/drift-entry.ts";
import { changelogEntrySchema } from "../../../lib/core/changelog/entry.ts";
import { changelogMarkdown } from "../../../lib/core/changelog/render.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { pairs, responses, tallyOf } from "../../support/observations.ts";
import { normal, seeded } from "../../support/seeded.ts";

const model =
  (random, fenced = 0.2) =>
  () => ({
    codeFence: +(random() < fenced),
    refusal: +(random() < 0.1),
    outputChars: 400 * Math.exp(normal(random)),
    latencyMs: 1000 * Math.exp(normal(random)),
  });
const baselineOfVersion = (random, requests = 1000) =>
  behaviorBaselineOf(tallyOf(resolvePolicy(), pairs(requests, model(random))));

/** Takes looks of 100 responses each, through JSON as the store does, and returns what they report. */
function watcher(envelope?) {
  const state = { watch: startWatch(envelope) };
  const look = (looks, changes, context?) =>
    Array.from({ length: looks }).flatMap(() => {
      const { watch, drifts } = watchDrift(state.watch, responses(100, "stable", changes, context));
      state.watch = JSON.parse(JSON.stringify(watch));
      return drifts;
    });
  return { state, look };
}

test("an envelope bounds what was measured, and a few requests give none", () => {
  const fences = baselineOfVersion(seeded(1)).metrics.find(({ name }) => name === "codeFenceRate");
  expect(fences.low).toBeLessThan(0.2);
  expect(fences.high).toBeGreaterThan(0.2);
  expect(fences.high - fences.low).toBeLessThan(0.1);
  expect(baselineOfVersion(seeded(1), 50)).toBeUndefined();
});

test("a model that stays the same is not reported, however often it is looked at", () => {
  for (const random of [1, 2, 3].map(seeded))
    expect(watcher(baselineOfVersion(random, 100)).look(60, model(random))).toEqual([]);
});

test("a silent change is reported once, and again only after it has gone and come back", () => {
  const random = seeded(1);
  const { look, state } = watcher(baselineOfVersion(random));
  expect(look(40, model(random))).toEqual([]);
  expect(look(4, model(random, 0.9))).toMatchObject([{ name: "codeFenceRate", breaking: true }]);
  expect(look(6, model(random, 0.9))).toEqual([]);
  look(30, model(random));
  expect(state.watch.drifted).toEqual([]);
  expect(look(4, model(random, 0.9))).toHaveLength(1);
  expect(JSON.stringify(state.watch).length).toBeLessThan(60_000);
});

test("neither an outage nor one busy subject is drift", () => {
  const random = seeded(1);
  const { look } = watcher(baselineOfVersion(random));
  expect(look(3, { error: 1 })).toEqual([]);
  const mixed = responses(240, "stable", model(random)).map((each, index) =>
    index % 4 ? { ...each, subject: "busy", measures: { ...each.measures, codeFence: 1 } } : each,
  );
  expect(watchDrift(startWatch(baselineOfVersion(random)), mixed).drifts).toEqual([]);
});

test("a first release learns its envelope from traffic, and its drift makes a changelog entry", () => {
  const random = seeded(1);
  const { look, state } = watcher();
  look(3, model(random));
  expect(state.watch.envelope.requests).toBe(300);
  const place = {
    id: "dft_1",
    at: "2027-01-04T10:00:00Z",
    endpoint: "summarize",
    environment: "production",
    version: "1.0.0",
  };
  const entry = changelogEntrySchema.parse(driftEntryOf(place, look(2, model(random, 1))));
  expect(changelogMarkdown("summarize", [entry])).not.toContain("stopped");
  expect(changelogMarkdown("summarize", [entry])).toMatch(
    /1\.0\.0: drift.*Breaking changes.*Strip code fences/s,
  );
});
