import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** They need no emulator either, but they simulate, synthesise, bundle or start servers, which takes a while. */
const SLOW = [
  "test/simulation/**/*.test.ts",
  "test/infra/**/*.test.ts",
  "test/**/properties.test.ts",
  "test/{apps,tools}/**/*.test.ts",
  "test/adapters/providers/wire.test.ts",
  "test/services/runner/resilience.test.ts",
  // It mocks a module, which takes a worker of its own.
  "test/services/control/traffic.test.ts",
  "test/core/analysis/tally.test.ts",
];

// Many tests wait on timers and sockets, so more of them run at once than there are cores.
const maxWorkers = Math.max(3, availableParallelism());

export default defineConfig({
  test: {
    env: { AWS_EC2_METADATA_DISABLED: "true" },
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [...SLOW, "test/stack/**"],
          // Loading the same modules again for each file would be most of the run.
          isolate: false,
          testTimeout: 30_000,
          maxWorkers,
        },
      },
      { test: { name: "slow", include: SLOW, testTimeout: 120_000, maxWorkers } },
      {
        test: {
          name: "stack",
          include: ["test/stack/**/*.test.ts"],
          globalSetup: "test/stack/support/global-setup.ts",
          testTimeout: 240_000,
          hookTimeout: 180_000,
          expect: { poll: { timeout: 60_000, interval: 250 } },
          // They share one emulator, which has a single thread.
          maxWorkers: 4,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
