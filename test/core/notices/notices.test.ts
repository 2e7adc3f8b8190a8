import { expect, it } from "vitest";
import { budgetNotices, modelReminders, sunsetReminders } from "../../../lib/core/notices/notices.ts";
import { emptyRoute } from "../../../lib/core/routing/changes.ts";
import { DAY_MS, HOUR_MS, iso } from "../../../lib/core/util/time.ts";

const route = emptyRoute("e", "production");
const namesOf = (notices) => new Set(notices.map(({ name }) => name));

it("warns of a budget once when it is nearly spent and once when it is spent, each day", () => {
  const at = (spentUsd, nowMs = 0) => budgetNotices({ ...route, dailyBudgetUsd: 10 }, spentUsd, nowMs);
  expect([7.9, 8, 10].map((spent) => at(spent)[0]?.entry.action)).toEqual([
    undefined,
    "endpoint.budget_nearly_spent",
    "endpoint.budget_spent",
  ]);
  expect(namesOf([8, 9, 10, 11].flatMap((spent) => [...at(spent), ...at(spent, DAY_MS)])).size).toBe(4);
  expect(budgetNotices(route, 1e9, 0)).toEqual([]);
});

it("reminds three times before a sunset, and never after it or without one", () => {
  const deprecations = { 1: { sunsetAt: iso(40 * DAY_MS) }, 2: {} };
  const hours = Array.from({ length: 50 * 24 }, (_, hour) => hour * HOUR_MS);
  for (const due of [
    (nowMs) => sunsetReminders({ ...route, deprecations }, nowMs),
    (nowMs) => modelReminders(deprecations, nowMs),
  ]) {
    const notices = hours.flatMap(due);
    const firsts = [...namesOf(notices)].map((name) => notices.find((each) => each.name === name).entry.at);
    expect(firsts).toEqual([10, 33, 39].map((day) => iso(day * DAY_MS)));
    expect(due(40 * DAY_MS)).toEqual([]);
  }
});
