// Releases that an earlier version of Haldane ran up to `isStored`. test/simulation/fixtures has what it had stored by then.
import { trafficScenario } from "./traffic.ts";

const APPROVED = {
  stages: [
    { phase: "shadow", minRequests: 200 },
    { phase: "canary", percent: 50, approval: "required" },
  ],
};

const UPGRADE_SCENARIOS = {
  inShadow: { settings: {}, isStored: ({ spend }) => spend?.calls > 300 },
  inCanary: { settings: {}, isStored: ({ percent }) => percent === 20 },
  awaitingApproval: {
    settings: { policy: APPROVED },
    isStored: ({ hold }) => hold?.waitingFor === "approval",
  },
};

export const upgradeScenario = (name, more) =>
  trafficScenario({ ...UPGRADE_SCENARIOS[name].settings, ...more });
