import { expect, test } from "vitest";
import { samplingCap } from "../../../lib/core/routing/sampling-cap.ts";

/** The records expected in the second of two seconds at this traffic. */
function recordsAt(requestsPerSecond, rate) {
  let nowMs = 0;
  const limit = samplingCap(() => nowMs);
  const second = () => Array.from({ length: requestsPerSecond }, () => limit("stable", rate, 200));
  second();
  nowMs = 1000;
  return Math.round(second().reduce((sum, chance) => sum + chance));
}

test("one instance records 200 requests a second at most, and leaves a lower rate alone", () => {
  expect([recordsAt(100, 1), recordsAt(1000, 1), recordsAt(10_000, 1)]).toEqual([100, 200, 200]);
  expect(recordsAt(10_000, 0.005)).toBe(50);
});
