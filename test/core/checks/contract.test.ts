import { expect, test } from "vitest";
import { pairs, percentOf, traffic } from "../../support/observations.ts";
import { routeWith } from "../release/scenario.ts";
import { analysed, HALF, PLENTY, SHADOW } from "./analysis.ts";

const fenced = traffic(PLENTY, { codeFence: 1 });
const intended = (metric, upTo?) => ({ intendedShifts: [{ metric, reason: "Asked for.", upTo }] });

test("leaving it stops a patch, which is told the version to use, and does not stop a major", () => {
  expect(analysed(fenced, { route: routeWith("1.0.0", "2.0.0") }).text).toMatch(
    /needs a major version: use 3\.0\.0/,
  );
  expect(analysed(fenced, { release: { candidate: { version: "2.0.0" } } }).outcome).toBe("promoted");
});

test("a likely breach makes promotion wait", () => {
  const { waitingFor, text } = analysed(traffic(PLENTY, percentOf(13, "codeFence")));
  expect([waitingFor, text]).toEqual(["proof", expect.stringMatching(/likely to need a major version/)]);
});

test("shadow takes its sample before it stops for a published term, and says so meanwhile", () => {
  const given = { policy: { stages: [SHADOW, HALF] }, release: { contract: { codeFenceRate: 0.05 } } };
  expect(analysed(pairs(50, { codeFence: 1 }), given)).toMatchObject({
    outcome: "held",
    text: expect.stringMatching(/needs a major/),
  });
  expect(analysed(pairs(100, { codeFence: 1 }), given).outcome).toBe("rejected");
});

test("an intended shift passes, up to its limit, unless stable published that term", () => {
  const slow = traffic(PLENTY, { costUsd: 0.02 }, { costUsd: 0.01 });
  expect(analysed(slow).outcome).toBe("rolled_back");
  expect(analysed(slow, { policy: intended("costUsd") }).text).toMatch(
    /cost per answer was intended: Asked for/,
  );
  expect(analysed(slow, { policy: intended("costUsd", "50%") }).outcome).toBe("rolled_back");
  const policy = intended("codeFenceRate");
  expect(analysed(fenced, { policy }).outcome).toBe("promoted");
  expect(analysed(fenced, { policy, release: { contract: { codeFenceRate: 0.05 } } }).outcome).toBe(
    "rolled_back",
  );
});

test("a breach names the intended shift that would accept it", () => {
  expect(analysed(fenced).text).toContain("intendedShifts: [{ metric: codeFenceRate, reason: … }]");
});

test("with no answer to hold against it, it is skipped", () => {
  expect(analysed([]).answers.contract).toBe("skipped nothing_measured");
});
