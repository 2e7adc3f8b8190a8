import assert from "node:assert/strict";
import { expect, it, vi } from "vitest";
import { parseBundle } from "../../lib/core/lint/parse.ts";
import { FINAL_STATES } from "../../lib/core/release/release.ts";
import { publish } from "../../lib/services/control/publish.ts";
import { seeded } from "../support/seeded.ts";
import { eventsOf, POLICY, VERSIONS } from "./events.ts";
import { invariantsOf } from "./invariants.ts";
import { PLACE, World } from "./world.ts";

// The world decides what happens when, so a retry need not wait.
vi.mock("node:timers/promises", async (original) => ({ ...(await original()), setTimeout: async () => {} }));

vi.mock("@aws-sdk/lib-dynamodb", async () => (await import("./commands.ts")).COMMANDS);

const RUNS = Number(process.env.RUNS ?? 10_000);
const EVENTS_PER_RUN = 20;

const WEIGHT_OF_EVENT = {
  step: 30,
  traffic: 25,
  command: 8,
  start: 6,
  strayStep: 6,
  reconcile: 4,
  resendEvidence: 3,
  wait: 3,
  killExecution: 2,
  rollBackEndpoint: 2,
};
const WEIGHT_OF_FATE = { lands: 96, fails: 1, lost: 1, "crashes before": 1, "crashes after": 1 };

const model = { provider: "openai", id: "model", price: { inputUsdPerMillion: 1, outputUsdPerMillion: 1 } };
const BUNDLES = VERSIONS.map((version) => parseBundle({ endpoint: PLACE.endpoint, version, model }));

function draw(weights, random) {
  let left = random() * Object.values(weights).reduce((sum, weight) => sum + weight);
  for (const [name, weight] of Object.entries(weights)) {
    left -= weight;
    if (left < 0) return name;
  }
}

/** One history of an endpoint. Returns its releases as they ended. */
async function simulate(seed) {
  const random = seeded(seed);
  const world = new World();
  const events = eventsOf(world, random);
  const check = invariantsOf(world, events.recorded);
  const land = async (fate) => check(await world.settle(Math.floor(random() * world.waiting.length), fate));
  const calmly = async (event) => {
    await event;
    while (world.waiting.length > 0) await land("lands");
    return check();
  };

  for (const bundle of BUNDLES) {
    await calmly(
      world.spawn({}, (services) => publish(services, bundle, { actor: "author", nowMs: world.nowMs })),
    );
  }
  await calmly(events.start("1.0.0"));
  await calmly(events.step());
  await calmly(events.start("1.0.1"));
  // Each run gets a head start of its own, so that the faults meet every stage.
  for (let turns = Math.floor(random() * 6); turns > 0; turns--) {
    for (const event of [events.traffic, () => events.command("approve"), events.step]) await calmly(event());
  }

  for (let count = 0; count < EVENTS_PER_RUN; count++) {
    await events[draw(WEIGHT_OF_EVENT, random)]();
    check();
    while (world.waiting.length > 0 && random() < 0.8) await land(draw(WEIGHT_OF_FATE, random));
  }

  // Once the faults stop, every release ends by its deadline and is closed, with no help but the reconciler's.
  let end = await calmly();
  world.nowMs += POLICY.deadlineSeconds * 1000;
  for (let turn = 0; world.control.items("open-releases").length > 0; turn++) {
    assert.ok(turn < 10, "a release never ended");
    await calmly(events.reconcile());
    end = await calmly(events.step());
  }
  return [...end.releases.values()];
}

it(`keeps the invariants through ${RUNS} random interleavings of steps, commands, crashes and failed writes`, {
  timeout: 600_000,
}, async () => {
  const seeds = process.env.SEED ? [Number(process.env.SEED)] : Array(RUNS).keys();
  const ends = new Map();
  for (const seed of seeds) {
    const releases = await simulate(seed).catch((cause) => {
      throw new Error(`Run it again with SEED=${seed}: ${cause.message}`, { cause });
    });
    for (const { state, baseline, reasons } of releases) {
      const end = /^(Promoted|Stopped) by/.test(reasons[0]) ? `${state} by hand` : state;
      if (baseline) ends.set(end, (ends.get(end) ?? 0) + 1);
    }
  }

  // A simulation that never reaches an end shows nothing about it.
  for (const end of process.env.SEED ? [] : [...FINAL_STATES, "promoted by hand", "rolled_back by hand"]) {
    expect(ends.get(end), end).toBeGreaterThan(RUNS / 200);
  }
});
