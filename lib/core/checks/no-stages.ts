import { type Check, skipped } from "../decision/check.ts";

/** A release that goes live straight from the gate says that no guardrail was checked. */
export const noStages: Check = {
  name: "guardrails",
  appliesTo: ({ release }) => !release.baseline || release.policy.stages.length === 0,
  run: ({ release }) => skipped({ code: release.baseline ? "no_stages" : "first_release" }),
};
