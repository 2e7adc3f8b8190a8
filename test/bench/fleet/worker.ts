import { parentPort } from "node:worker_threads";
import { seeded } from "../../support/seeded.ts";
import { SCENARIOS } from "./scenarios.ts";
import { virtualTime } from "./time.ts";

parentPort.on("message", async ({ scenario, seed, ...options }) => {
  Math.random = seeded(seed);
  const time = virtualTime(Date.parse("2027-01-04T10:00:00Z"));
  parentPort.postMessage(await time.run(() => SCENARIOS[scenario](time, options)));
});
