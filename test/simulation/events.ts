import { writeRecords } from "../../lib/adapters/store/evidence.ts";
import { Table } from "../../lib/adapters/store/table.ts";
import { COMMANDS } from "../../lib/core/release/commands.ts";
import { PRESETS } from "../../lib/core/release/presets.ts";
import { isFinal } from "../../lib/core/release/release.ts";
import { resolvePolicy } from "../../lib/core/release/resolve-policy.ts";
import { runStep } from "../../lib/services/control/controller.ts";
import { reconcileRelease } from "../../lib/services/control/reconciler.ts";
import { startRelease, steerRelease } from "../../lib/services/control/releases.ts";
import { rollBackEndpoint } from "../../lib/services/control/rollback.ts";
import { PLACE } from "./world.ts";

export const VERSIONS = ["1.0.0", "1.0.1", "1.0.2", "1.0.3"];

/** One wide guardrail and short stages, so that a few dozen events can take a release to any end. */
export const POLICY = resolvePolicy({
  stages: [
    { phase: "shadow" },
    { phase: "canary", percent: 20, approval: "required" },
    { phase: "canary", percent: 50 },
    { phase: "baking", percent: 80 },
  ],
  guardrails: PRESETS.standard.guardrails.map(({ metric }) =>
    metric === "errorRate" ? { metric, tolerance: 0.3, perCategory: false } : { metric, enabled: false },
  ),
  minLiveAnswers: 0,
  lookSeconds: 10,
  settleSeconds: 1,
  deadlineSeconds: 600,
});

const BURST = 20;

/** All that can happen to an endpoint, each as a function that makes it happen once. */
export function eventsOf(world, random) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const act = () => ({ actor: "operator", nowMs: world.nowMs, reason: "simulated" });
  const outage = (chance) => ["evidence", "objects", "workflow"].filter(() => random() < chance);
  const executions = () => [...world.executions.values()];
  const gateway = new Table({ send: async (command) => world.evidence.run(command) }, "evidence");
  const recorded = [];
  const failsFromStage = new Map(VERSIONS.map((version) => [version, pick([0, 1, 2, Infinity, Infinity])]));

  function step(execution, input = execution.input, down = []) {
    return world.spawn({ kind: "step", down, atMs: world.nowMs }, async (services) => {
      const result = await runStep(services, input);
      execution.input = result;
      if (isFinal(result.next) || result.next === "superseded") execution.status = "SUCCEEDED";
    });
  }

  function observationOf({ stage, percent, candidate }, index) {
    const context = { requestId: `req_${recorded.length + index}`, stage, sampleRate: 1 };
    const measures = {
      stable: { error: 0 },
      candidate: { error: Number(stage >= failsFromStage.get(candidate.version)) },
    };
    if (percent === 0) return { ...context, kind: "pair", ...measures };
    const arm = index < (BURST * percent) / 100 ? "candidate" : "stable";
    return { ...context, kind: "response", arm, measures: measures[arm] };
  }

  return {
    recorded,

    start: (version = pick(VERSIONS)) =>
      world.spawn({ kind: "start", down: outage(0.05) }, (services) =>
        startRelease(services, PLACE, version, POLICY, act()),
      ),

    step() {
      world.nowMs += 2000;
      const running = executions().findLast(({ status }) => status === "RUNNING");
      return running && step(running, running.input, outage(0.05));
    },

    /** A step of any execution there has been, delivered again, and now and then one that is due to hand over. */
    strayStep() {
      const execution = pick(executions());
      return execution && step(execution, { ...execution.input, historyEvents: pick([0, 0, 20_000]) });
    },

    command(command = pick(COMMANDS)) {
      const id = random() < 0.9 ? world.route()?.releaseId : pick(executions())?.input.releaseId;
      const task = { kind: command, releaseId: id, down: outage(0.3) };
      return (
        id &&
        world.spawn(task, (services) =>
          steerRelease(services, world.read(`release#${id}`, "release"), command, act()),
        )
      );
    },

    rollBackEndpoint() {
      const target = random() < 0.5 ? {} : { to: pick(VERSIONS) };
      const requestId = pick(["retried", undefined]);
      const task = { kind: "rollBackEndpoint", requestId, down: outage(0.3) };
      return world.spawn(task, (services) => rollBackEndpoint(services, PLACE, target, act(), requestId));
    },

    async reconcile() {
      for (const { sk: id } of world.control.items("open-releases")) {
        await world.spawn({ kind: "reconcile" }, (services) => reconcileRelease(services, id));
      }
    },

    killExecution() {
      const running = executions().findLast(({ status }) => status === "RUNNING");
      if (running) running.status = pick(["FAILED", "ABORTED", "TIMED_OUT"]);
    },

    wait() {
      world.nowMs += pick([1000, 10_000, 60_000, 200_000]);
    },

    async traffic() {
      const trial = world.route()?.trial;
      if (!trial) return;
      const records = Array.from({ length: BURST }, (_, index) => ({
        scope: trial.releaseId,
        atMs: world.nowMs,
        observation: observationOf(trial, index),
      }));
      recorded.push(...records);
      await writeRecords(gateway, records);
    },

    resendEvidence: () => writeRecords(gateway, recorded.slice(-BURST)),
  };
}
