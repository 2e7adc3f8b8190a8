// What a restore from a backup can leave in the control table, and what the control plane makes of it.
import { expect, it, vi } from "vitest";
import { HOUR_MS } from "../../lib/core/util/time.ts";
import { reconcile } from "../../lib/services/control/reconciler.ts";
import { steerRelease } from "../../lib/services/control/releases.ts";
import { rollBackEndpoint } from "../../lib/services/control/rollback.ts";
import { verifyRoute } from "../../lib/services/control/verify.ts";
import { History } from "./routing/history.ts";
import { currentProduct } from "./routing/product.ts";
import { live, started } from "./routing/steps.ts";

vi.mock("@aws-sdk/lib-dynamodb", async () => (await import("./commands.ts")).COMMANDS);
vi.mock("../../lib/services/control/keys.ts", () => ({ adoptAdminKey: async () => {} }));

const PLACE = { endpoint: "e", environment: "production" };
const product = await currentProduct();

async function endpointAfter(steps) {
  const history = new History(product);
  const run = async (more) => {
    for (const step of more) await history.step("production", step);
  };
  await run(steps);
  const restarted = [];
  const workflow = { statusOf: async () => undefined, start: async ({ id }) => void restarted.push(id) };
  const services = { ...history.services, objects: history.bucket, workflow };
  const route = () => product.getRoute(services.control, "e", "production");
  const act = () => ({ actor: "operator", nowMs: history.nowMs, reason: "test" });
  return {
    history,
    run,
    services,
    route,
    restarted,
    release: (id) => product.getRelease(services.control, id),
    rollBack: (target = {}) => rollBackEndpoint(services, PLACE, target, act()),
    steer: (id, command) => steerRelease(services, { ...PLACE, id }, command, act()),
    faults: async () => (await verifyRoute(services, await route())).faults,
    actions: () => history.table.items("audit#e").map(({ body }) => JSON.parse(body).action),
    /** Gives the way to put the route back as it is now. */
    backUp() {
      const item = history.table.item({ pk: "route#e", sk: "production" });
      return () => history.table.put({ ...item });
    },
  };
}

const IN_CANARY = [...live("1.0.0", "1.0.1"), ...started("1.0.2"), ["advance"]];

it.each([
  ["was stopped", ["rollback", {}], "has ended as rolled_back"],
  ["was promoted", ["promote"], "has ended as promoted"],
])("heals a route from a time when a release ran that %s since", async (_, step, fault) => {
  const endpoint = await endpointAfter(IN_CANARY);
  const restore = endpoint.backUp();
  await endpoint.run([step]);
  restore();
  expect(await endpoint.faults()).toEqual([expect.stringContaining(fault)]);

  await reconcile(endpoint.services);
  const route = await endpoint.route();
  expect([route.lines[1].version, route.releaseId, route.trial]).toEqual(["1.0.1", undefined, undefined]);
  expect(await endpoint.faults()).toEqual([]);
  expect(endpoint.actions().filter((action) => action === "endpoint.repaired")).toHaveLength(1);
});

it("takes a rollback of such a route as meant for its release, and leaves stable alone", async () => {
  const endpoint = await endpointAfter(IN_CANARY);
  const restore = endpoint.backUp();
  await endpoint.rollBack();
  restore();
  const { route, entries } = await endpoint.rollBack();
  expect([route.lines[1].version, route.trial]).toEqual(["1.0.1", undefined]);
  expect(entries.map(({ action }) => action)).toEqual(["endpoint.repaired"]);
});

it("heals a route whose release is missing altogether", async () => {
  const endpoint = await endpointAfter(IN_CANARY);
  const { releaseId } = await endpoint.route();
  await endpoint.services.control.delete({ pk: `release#${releaseId}`, sk: "release" });
  expect(await endpoint.faults()).toEqual([expect.stringContaining("does not exist")]);
  await reconcile(endpoint.services);
  expect(await endpoint.faults()).toEqual([]);
});

it("ends a release that its restored route knows nothing of, and never promotes it", async () => {
  const endpoint = await endpointAfter(live("1.0.0"));
  const restore = endpoint.backUp();
  await endpoint.run([...started("1.0.1"), ["advance"]]);
  const { releaseId } = await endpoint.route();
  restore();
  expect(await endpoint.faults()).toEqual([expect.stringContaining(`${releaseId}, which is running`)]);
  await expect(endpoint.steer(releaseId, "promote")).rejects.toMatchObject({ code: "release_ended" });

  await reconcile(endpoint.services);
  expect((await endpoint.release(releaseId)).state).toBe("rolled_back");
  expect(await endpoint.faults()).toEqual([]);
});

it("runs a restored release that the list of open releases lacks", async () => {
  const endpoint = await endpointAfter(IN_CANARY);
  const { releaseId } = await endpoint.route();
  await endpoint.services.control.delete({ pk: "open-releases", sk: releaseId });
  await reconcile(endpoint.services);
  expect(endpoint.restarted).toEqual([releaseId]);
});

it("notes the sunsets of 120 versions that share a date, in transactions that DynamoDB takes", async () => {
  const endpoint = await endpointAfter(live("1.0.0"));
  const sunsetAt = new Date(endpoint.history.nowMs - HOUR_MS).toISOString();
  const deprecation = { deprecatedAt: sunsetAt, sunsetAt, brownouts: [], atSunset: "gone" };
  const deprecations = Object.fromEntries(
    Array.from({ length: 120 }, (_, patch) => [`0.0.${patch}`, deprecation]),
  );
  await product.changeRoute(endpoint.services.control, PLACE, ({ route }) => ({
    route: { ...route, deprecations },
    entries: [],
  }));
  await reconcile(endpoint.services);
  expect(endpoint.actions().filter((action) => action === "deprecation.sunset")).toHaveLength(120);
});
