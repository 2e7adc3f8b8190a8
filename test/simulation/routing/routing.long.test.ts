import { describe, expect, it, vi } from "vitest";
import { seeded } from "../../support/seeded.ts";
import { History, RULES, Violation } from "./history.ts";
import { currentProduct, releasedProduct } from "./product.ts";
import { live, randomSteps, started } from "./steps.ts";

vi.mock("@aws-sdk/lib-dynamodb", async () => (await import("../commands.ts")).COMMANDS);

// Refusals are a large part of a history, and to collect their stacks would be a large part of the time.
Error.stackTraceLimit = process.env.SEED ? 10 : 0;

const RUNS = Number(process.env.RUNS ?? 10_000);
const RUNS_ON_RELEASED = 1000;
const TURNS_PER_RUN = 16;

const current = await currentProduct();
const released = await releasedProduct();

/** Gives the history as far as it went, and the rule that it broke, if any. */
async function play(product, seed, onAccepted = (_step) => {}) {
  const [history, random, log] = [new History(product), seeded(seed), []];
  try {
    for (let turn = 0; turn < TURNS_PER_RUN; turn++) {
      const { environment, steps } = randomSteps(history, random);
      for (const step of steps) {
        log.push([environment, ...step]);
        if (await history.step(environment, step)) onAccepted(step);
      }
    }
    return { history, log };
  } catch (violation) {
    if (!(violation instanceof Violation)) throw violation;
    return { history, log, violation };
  }
}

async function ruleBrokenBy(product, steps, environment = "production") {
  const history = new History(product);
  try {
    for (const step of steps) await history.step(environment, step);
    return history.hasUnreported ? RULES.reported : undefined;
  } catch (violation) {
    if (!(violation instanceof Violation)) throw violation;
    return violation.rule;
  }
}

it(`keeps the rules of routing through ${RUNS} random histories`, { timeout: 600_000 }, async () => {
  const accepted = new Map();
  const count = ([command, target]) => {
    const options = command === "rollback" ? Object.keys(target).filter((name) => target[name]) : [];
    const form = [command, ...options.sort()].join(" ");
    accepted.set(form, (accepted.get(form) ?? 0) + 1);
  };
  for (const seed of process.env.SEED ? [Number(process.env.SEED)] : Array(RUNS).keys()) {
    const { violation, log } = await play(current, seed, count);
    if (violation)
      expect.fail(
        `SEED=${seed}: ${violation.message}\n${log.map((each) => JSON.stringify(each)).join("\n")}`,
      );
  }

  // A history in which every command is refused shows nothing.
  const commands = [
    "publish",
    "release",
    "advance",
    "promote",
    "rollbackRelease",
    "deprecate",
    "withdraw",
    "disable",
    "enable",
  ];
  const rollbacks = [
    "",
    " line",
    " to",
    " line to",
    " version",
    " pinned",
    " line pinned",
    " pinned to",
    " pinned version",
  ];
  for (const form of process.env.SEED
    ? []
    : [...commands, ...rollbacks.map((options) => `rollback${options}`)])
    expect(accepted.get(form), form).toBeGreaterThan(RUNS / 50);
});

const canary = (version) => [...started(version), ["advance"]];
const sunset = (target, terms = {}) => ["deprecate", target, { days: 0, force: true, ...terms }];
const handedOn = [...live("1.0.0", "2.0.0", "2.0.1"), sunset("1", { atSunset: "successor" })];

/** Each was seen in 0.1.0: the rule that it broke there, its steps, and its environment if that matters. */
const KNOWN_FAULTS = {
  "rolling back a line does not stop its release": [
    RULES.accepted,
    [...live("1.0.0"), ...canary("1.0.1"), ["rollback", { line: "1" }]],
  ],
  "rolling back a line's release undoes its stable too": [
    RULES.resolves,
    [...live("1.0.0", "1.0.1"), ...canary("1.0.2"), ["rollback", { line: "1" }]],
  ],
  "rolling back a line stops another's release": [
    RULES.untouched,
    [...live("1.0.0", "1.0.1", "2.0.0"), ...canary("2.0.1"), ["rollback", { line: "1" }]],
  ],
  "a rollback lands on a version that was skipped": [
    RULES.neverBack,
    [...live("1.0.0", "1.0.1", "1.0.2"), ["rollback", { to: "1.0.0" }], ...live("1.0.3"), ["rollback", {}]],
  ],
  "a successor stays on a rolled-back version": [RULES.follows, [...handedOn, ["rollback", {}]]],
  "callers whom a sunset handed on are no consumers": [
    RULES.counted,
    [...handedOn, ...live("2.0.2"), sunset("2.0.1", { force: false })],
  ],
  "a release is promoted into a sunset": [
    RULES.keepsWorking,
    [...live("1.0.0", "2.0.0", "3.0.0"), ["rollback", { to: "1.0.0" }], sunset("2"), ...live("2.0.1")],
  ],
  "a line keeps its rolled-back version, unreported": [
    RULES.reported,
    [...live("1.0.0", "2.0.0"), ["rollback", {}]],
  ],
  "a hint takes out another line": [
    RULES.suggested,
    [...live("1.0.0", "2.0.0", "1.0.1"), ["rollbackRelease", -1]],
  ],
  "a hint names another environment": [
    RULES.suggested,
    [...live("1.0.0", "1.0.1"), ["rollbackRelease", -1]],
    "staging",
  ],
  "the line of a major release is not found in its canary": [
    RULES.resolves,
    [...live("1.0.0"), ...canary("2.0.0")],
  ],
};

it.each(Object.entries(KNOWN_FAULTS))("is free of this: %s", async (_, [, steps, environment]) => {
  expect(await ruleBrokenBy(current, steps, environment)).toBeUndefined();
});

describe.skipIf(!released)("on the source of 0.1.0, where Git's history has it", () => {
  it.each(Object.entries(KNOWN_FAULTS))("finds this: %s", async (_, [rule, steps, environment]) => {
    expect(await ruleBrokenBy(released, steps, environment)).toBe(rule);
  });

  it("finds its faults by random histories alone", async () => {
    const broken = new Set();
    for (let seed = 0; seed < RUNS_ON_RELEASED; seed++) {
      const { history, violation } = await play(released, seed);
      const rule = violation?.rule ?? (history.hasUnreported && RULES.reported);
      broken.add(rule);
    }
    const { reported, neverBack, keepsWorking, untouched, follows, suggested } = RULES;
    expect([...broken]).toEqual(
      expect.arrayContaining([reported, neverBack, keepsWorking, untouched, follows, suggested]),
    );
  });

  it("opens the routes that it stored, and moves only callers whom a sunset handed to a rolled-back version", async () => {
    const counts = { unchanged: 0, migrated: 0, moved: 0, withExactSuccessor: 0 };
    for (let seed = 0; seed < RUNS_ON_RELEASED; seed++) {
      const { history } = await play(released, seed);
      const read = (product) => product.getRoute(history.services.control, "e", "production");
      const [stored, before] = [await read(released), await history.servedIn("production")];
      if (!stored) continue;
      history.use(current);
      const [opened, after] = [await read(current), await history.servedIn("production")];
      const isRolledBack = (version) =>
        opened.released.some((each) => each.version === version && each.rolledBack);
      const isUnchanged = JSON.stringify(opened) === JSON.stringify(stored);
      counts[isUnchanged ? "unchanged" : "migrated"]++;
      if (!stored.released.some(({ rolledBack }) => rolledBack)) expect(isUnchanged).toBe(true);
      if (Object.values(stored.deprecations).some(({ successor }) => successor?.includes(".")))
        counts.withExactSuccessor++;
      expect({ ...opened, released: 0, deprecations: 0 }).toEqual({
        ...stored,
        released: 0,
        deprecations: 0,
      });
      for (const [pin, version] of after) {
        if (version === before.get(pin) || version === stored.trial?.candidate.version) continue;
        const about = `SEED=${seed}: ${pin} went from ${before.get(pin)} to ${version}`;
        expect(version !== undefined && !isRolledBack(version), about).toBe(true);
        expect(before.get(pin) === undefined || isRolledBack(before.get(pin)), about).toBe(true);
        counts.moved++;
      }
    }
    for (const [kind, count] of Object.entries(counts)) expect(count, kind).toBeGreaterThan(10);
  });
});
