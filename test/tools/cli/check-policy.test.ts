import { join } from "node:path";
import { expect, it } from "vitest";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";

const BUNDLE = `endpoint: e
version: 1.0.0
model: { provider: p, id: m }
postconditions: [{ name: calm, notContains: "!" }]`;

const check = (policy) => haldane(["check", join(folderWith({ "policy.yaml": policy }), "policy.yaml")]);

it("checks a policy file with no service, numbers in quotes and all", async () => {
  const { code, stdout } = await check(
    'stages: [{ phase: canary, percent: "10" }, { phase: baking, percent: 90 }]\nguardrails: [{ metric: errorRate, tolerance: "0.05" }]',
  );
  expect([code, stdout]).toEqual([0, expect.stringMatching(/is a valid policy.*canary 10%, baking 90%/)]);
});

it.for([
  ["preset: standard\nstagse: []", /policy\.yaml:2: stagse: .*Did you mean "stages"/],
  [
    "stages: [{ phase: canary, percent: 50 }, { phase: canary, percent: 5 }]",
    /policy\.yaml: .*cannot fall from 50% to 5%/,
  ],
])("names the fault of %j", async ([policy, message]) => {
  expect(await check(policy)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

it("warns of a guardrail on a grade that the bundle does not give", async () => {
  const folder = folderWith({
    "bundle.yaml": BUNDLE,
    "p.yaml": "guardrails: [{ metric: grade.clam, tolerance: 0.05 }]",
  });
  const { stdout } = await haldane(["check", folder, "--policy", join(folder, "p.yaml")]);
  expect(stdout).toMatch(/guards grade\.clam.*Did you mean "grade\.calm"/);
});
