import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { GATE_CHECKS, STAGE_CHECKS } from "../../../lib/core/checks/list.ts";
import { fail, giveUp, needsPerson, pass, pending, skipped } from "../../../lib/core/decision/check.ts";
import { decide } from "../../../lib/core/decision/decide.ts";
import { releaseIn } from "../release/scenario.ts";

const alarm = (name) => ({ code: "alarm", name });
const ANSWERS = {
  fail: fail(alarm("fail")),
  giveUp: giveUp(alarm("giveUp")),
  person: needsPerson({ waitingFor: "review" }, alarm("person")),
  pending: pending({ waitingFor: "time", requestsNeeded: 7 }, alarm("pending")),
  skipped: skipped(alarm("skipped")),
  pass: pass(alarm("pass")),
};

function decided(...names) {
  const checks = names.map((name) => ({ name, run: () => ANSWERS[name] }));
  const { action, hold, reasons, checks: shown } = decide(checks, releaseIn("shadow"));
  return { action, hold, shown, told: reasons.map((reason) => /alarm (\w+) is/.exec(reason)[1]) };
}

test.each([
  [["pass", "skipped", "pending", "person", "giveUp", "fail"], "roll_back", ["fail"]],
  [["pass", "skipped", "pending", "person", "giveUp"], "give_up", ["giveUp"]],
  [["pass", "skipped", "pending", "person"], "hold", ["person", "pending"]],
  [["pass", "skipped", "pending"], "hold", ["pending"]],
])("the worst of %j wins, in either order", (names, action, told) => {
  for (const order of [names, names.toReversed()]) expect(decided(...order)).toMatchObject({ action, told });
});

test("a hold is that of the worst answer, and asks for the requests that any check needs", () => {
  expect(decided("pending", "person").hold).toEqual({ waitingFor: "review", requestsNeeded: 7 });
});

test("a skipped check holds nothing up, and is shown as skipped, with its code, figures and words", () => {
  expect(decided("skipped", "pass")).toMatchObject({ action: "advance", told: ["skipped", "pass"] });
  expect(decided("skipped").shown).toEqual([
    {
      name: "skipped",
      status: "skipped",
      reasons: [
        { code: "alarm", figures: { name: "skipped" }, text: "The CloudWatch alarm skipped is in alarm." },
      ],
    },
  ]);
});

test("a check that the policy does not ask for is neither run nor shown", () => {
  const check = { name: "off", appliesTo: () => false, run: () => ANSWERS.fail };
  expect(decide([check], releaseIn("shadow"))).toMatchObject({ action: "advance", checks: [] });
});

test("the architecture's table has every check, in its turn", () => {
  const page = readFileSync(new URL("../../../docs/architecture.md", import.meta.url), "utf8");
  const listed = [
    ...page
      .split("## The checks")[1]
      .split("\n## ")[0]
      .matchAll(/^\| `(\w+)` \|/gm),
  ].map(([, name]) => name);
  for (const checks of [GATE_CHECKS, STAGE_CHECKS]) {
    const names = checks.map(({ name }) => name);
    expect(listed.filter((name) => names.includes(name))).toEqual(names);
  }
  expect(listed).toHaveLength(new Set([...GATE_CHECKS, ...STAGE_CHECKS].map(({ name }) => name)).size);
});
