import { expect, it } from "vitest";
import { getRoute } from "../../../lib/adapters/store/routes.ts";
import { rollBack } from "../../../lib/core/release/rollback.ts";
import { stableOf, withPromoted } from "../../../lib/core/routing/changes.ts";
import { servedBy } from "../../../lib/core/routing/resolve.ts";
import { iso } from "../../../lib/core/util/time.ts";
import { by, NOW, ref } from "../../core/release/scenario.ts";

/** A route as 0.1.0 wrote it. A version that ends in `!` was rolled back. */
const stored = (stables, history, deprecations = {}) => ({
  endpoint: "summarize",
  environment: "production",
  revision: 9,
  lines: Object.fromEntries(stables.map((version) => [version[0], ref(version)])),
  defaultLine: stables.at(-1)[0],
  released: history.map((each) => ({
    ...ref(each.replace("!", "")),
    releasedAt: iso(NOW),
    ...(each.endsWith("!") && { rolledBack: true }),
  })),
  deprecations,
  watchRate: 1,
});
const opened = (route) => getRoute({ get: async () => structuredClone(route) }, "summarize", "production");
const handsOnTo = (successor) => ({
  1: { deprecatedAt: iso(NOW), sunsetAt: iso(NOW), successor, brownouts: [], atSunset: "successor" },
});

it("opens a route of 0.1.0 unchanged, and its exact successor follows a later rollback", async () => {
  const route = stored(["1.0.0", "2.0.1"], ["1.0.0", "2.0.0", "2.0.1"], handsOnTo("2.0.1"));
  expect(await opened(route)).toEqual(route);
  expect(servedBy(rollBack({ route }, {}, by("operator")).route, "1", NOW)).toBe("2.0.0");
});

it("takes callers off an exact successor that 0.1.0 rolled back", async () => {
  const route = await opened(stored(["1.0.0", "2.0.0"], ["1.0.0", "2.0.0", "2.0.1!"], handsOnTo("2.0.1")));
  expect(servedBy(route, "1", NOW)).toBe("2.0.0");
});

it("does not go back to a version that a rollback of 0.1.0 skipped", async () => {
  const route = withPromoted(
    await opened(stored(["1.0.0"], ["1.0.0", "1.0.1", "1.0.2!"])),
    ref("1.0.3"),
    NOW,
  );
  expect(stableOf(rollBack({ route }, {}, by("operator")).route).version).toBe("1.0.0");
});
