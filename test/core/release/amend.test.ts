import { expect, test } from "vitest";
import { amend } from "../../../lib/core/release/amend.ts";
import { NAMED } from "../checks/compared.ts";
import { by, codeOf, releaseIn } from "./scenario.ts";

const other = { ...NAMED, model: { provider: "p", id: "other" } };
function amended(fields, amendment, act = by("operator")) {
  const { route, release } = releaseIn("shadow");
  return amend(route, { ...release, ...fields }, amendment, act).release;
}
const judged = (judge, cause?) => ({ judge: NAMED, quality: { judge, cause } });

test("a judge can be named only where none has given a usable verdict", () => {
  const outcome = (fields) => codeOf(() => amended(fields, { judge: other }));
  expect(outcome({ judge: undefined })).toBe("acts");
  expect(outcome(judged({ status: "failing" }, "judge_failing"))).toBe("acts");
  expect(outcome(judged({ status: "unknown" }))).toBe("judge_in_place");
  expect(outcome(judged({ status: "unknown", leansWorse: true }, "limit"))).toBe("judge_in_place");
  expect(outcome({ judge: undefined, state: "canary" })).toBe("review_over");
});

test("under a minimum policy, its author cannot name it", () => {
  const fields = { judge: undefined, hasMinimum: true };
  expect(codeOf(() => amended(fields, { judge: other }, by("author")))).toBe("author_cannot_approve");
});

test("only an admin can have pairs kept, and no other text is kept with them", () => {
  expect(codeOf(() => amended({}, { keepTextDays: 3 }))).toBe("admins_only");
  expect(amended({}, { keepTextDays: 3 }, { ...by("root"), isAdmin: true }).policy).toMatchObject({
    keepTextDays: 3,
    keepRequestText: false,
  });
});
