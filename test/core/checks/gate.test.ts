import { expect, test } from "vitest";
import { stepAtGate } from "../../../lib/core/checks/step.ts";
import { NOW, routeWith, started } from "../release/scenario.ts";
import { summary } from "./analysis.ts";

function atGate(status, { policy = {}, before = ["1.0.0"], fields = {}, nowMs = NOW } = {}) {
  const { route, release } = started(routeWith(...before), "1.0.1", policy);
  const gate = { status, reasons: status === "skipped" ? [] : ["A report."] };
  return summary(stepAtGate({ route, release: { ...release, ...fields }, nowMs }, gate), release);
}

test.each([
  ["passed", "advanced"],
  ["skipped", "advanced"],
  ["running", "held"],
  ["failed", "rejected"],
])("eval_gate: a suite that is %s leaves the release %s", (status, outcome) => {
  expect(atGate(status).outcome).toBe(outcome);
});

test("a release that goes live from the gate shows all that was skipped", () => {
  expect(atGate("skipped", { before: [] })).toMatchObject({
    outcome: "promoted",
    answers: { eval_gate: "skipped no_suite", guardrails: "skipped first_release" },
  });
  expect(atGate("passed", { policy: "eval-only" })).toMatchObject({
    outcome: "promoted",
    answers: { eval_gate: "pass eval_report", guardrails: "skipped no_stages" },
  });
});

test("a paused release stays at the gate, unless it failed", () => {
  expect(atGate("passed", { fields: { paused: true } }).waitingFor).toBe("resume");
  expect(atGate("failed", { fields: { paused: true } }).outcome).toBe("rejected");
});

test("callers get nothing new outside the window, though shadow may begin", () => {
  const windows = [{ from: "12:00", to: "13:00" }];
  expect(
    atGate("passed", { policy: { windows, stages: [{ phase: "canary", percent: 50 }] } }).waitingFor,
  ).toBe("window");
  expect(atGate("passed", { policy: { windows }, before: [] }).waitingFor).toBe("window");
  expect(atGate("passed", { policy: { windows } }).outcome).toBe("advanced");
});

test("the gate's approval is asked for once the suite has run, and announced once", () => {
  const policy = { gateApproval: "required" };
  expect(atGate("running", { policy })).toMatchObject({ waitingFor: "evidence", entries: [] });
  const asked = atGate("passed", { policy });
  expect(asked).toMatchObject({
    waitingFor: "approval",
    entries: [{ action: "release.approval_requested" }],
  });
  expect(atGate("passed", { policy, fields: { hold: asked.hold } }).entries).toEqual([]);
  expect(atGate("passed", { policy, fields: { gateApprovedBy: "lead" } }).outcome).toBe("advanced");
});

test("no stage begins after the deadline", () => {
  expect(atGate("passed", { nowMs: NOW + 8 * 86_400_000 }).outcome).toBe("inconclusive");
});

test("a preset that had to drop its shadow stage gives callers nothing until a person accepts that", () => {
  const fields = { lacksShadow: true };
  expect(atGate("passed", { fields })).toMatchObject({
    waitingFor: "review",
    answers: { answer_quality: "needs_person no_shadow how_to_accept" },
  });
  const acceptances = [{ id: "not_compared", by: "lead", reason: "Tried by hand." }];
  expect(atGate("passed", { fields: { ...fields, acceptances } }).outcome).toBe("advanced");
});
