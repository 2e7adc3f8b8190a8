import { expect, test } from "vitest";
import { withAllowedActions } from "../../../lib/services/control/allowed-actions.ts";
import { setRules } from "../../../lib/services/control/rules.ts";
import { by, releaseIn } from "../../core/release/scenario.ts";
import { memoryServices } from "../../support/memory-services.ts";

const INDEPENDENT = { keepTextDays: 1, stages: [{ phase: "shadow", approval: "independent" }] };

async function actionsOf(name, role, { state = "shadow", policy = {}, fields = {}, rules = undefined } = {}) {
  const { services, edit } = memoryServices({});
  const release = { ...releaseIn(state, policy).release, endpoint: "chat", ...fields };
  await edit((route) => ({ ...route, releaseId: release.id }));
  if (rules) await setRules(services, { environment: "production", rules }, by("admin"));
  return (await withAllowedActions(services, release, { name, role })).allowedActions;
}

test.each([
  ["viewer", "viewer", {}, []],
  ["author", "releaser", { state: "promoted" }, []],
  ["author", "releaser", {}, ["pause", "promote", "rollback"]],
  ["author", "releaser", { fields: { paused: true, spend: {} } }, ["resume", "promote", "rollback", "raise"]],
  ["author", "releaser", { policy: INDEPENDENT }, ["pause", "rollback"]],
  ["colleague", "releaser", { policy: INDEPENDENT }, ["approve", "pause", "promote", "rollback", "review"]],
  ["colleague", "releaser", { rules: { minimumPolicy: "standard" } }, ["pause", "rollback"]],
  ["lead", "admin", { rules: { minimumPolicy: "standard" } }, ["pause", "promote", "rollback"]],
])("the key of %s, a %s, on %j", async (name, role, setting, actions) => {
  expect(await actionsOf(name, role, setting)).toEqual(actions);
});
