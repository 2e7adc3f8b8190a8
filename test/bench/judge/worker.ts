import { parentPort, workerData } from "node:worker_threads";
import { CANARY_SCENARIOS, measuredLatency } from "../../support/canary-scenarios.ts";
import { runRelease } from "../../support/whole-release.ts";
import { fixedThreshold, repeatedTest } from "./baselines.ts";

const BASELINES = { fixedThreshold, repeatedTest };
const scenarios = { ...CANARY_SCENARIOS, heavyTail: [measuredLatency(workerData.latenciesMs)] };

parentPort.on("message", async ({ scenario, judge, seed }) => {
  const variant = seed % scenarios[scenario].length;
  const { state, stage, served, seconds } = await runRelease(
    scenarios[scenario][variant],
    seed,
    BASELINES[judge]?.(),
  );
  parentPort.postMessage({ state, stage, served, seconds, variant });
});
