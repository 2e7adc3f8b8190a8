import { parentPort, workerData } from "node:worker_threads";
import { qualityScenarios } from "../../support/quality-scenarios.ts";
import { TRAFFIC_SCENARIOS } from "../../support/traffic-scenarios.ts";
import { verdictScenarios } from "../../support/verdict-scenarios.ts";
import { runRelease } from "../../support/whole-release.ts";

const scenarios = {
  ...TRAFFIC_SCENARIOS,
  ...qualityScenarios(workerData.folder),
  ...verdictScenarios(workerData.folder),
};

parentPort.on("message", async ({ scenario, seed }) =>
  parentPort.postMessage(await runRelease(scenarios[scenario], seed)),
);
