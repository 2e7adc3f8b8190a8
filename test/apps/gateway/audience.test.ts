import { expect, test } from "vitest";
import { iso } from "../../../lib/core/util/time.ts";
import { newWorld, START_MS, statusOf } from "./harness.ts";

test.each([{ only: ["app"] }, { except: ["bank"] }])(
  "keeps whom %j leaves out from both arms",
  async (audience) => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1", {}, { audience });
    for (const name of ["app", "bank"]) world.addKey(name, { direct: true });
    const routeOf = async (key) =>
      (await world.send("GET", "/v1/endpoints/chat/route", undefined, { key })).json();
    const report = {
      kind: "response",
      requestId: "a",
      endpoint: "chat",
      version: "1.0.0",
      releaseId: "rel_1",
      measures: {},
    };

    expect([await world.versionFor(), await world.versionFor({ key: "bank" })]).toEqual(["1.0.1", "1.0.0"]);
    const reported = await world.send(
      "POST",
      "/v1/observations",
      { observations: [report] },
      { key: "bank" },
    );
    expect(await reported.json()).toMatchObject({ outdated: 1 });
    expect(world.records.filter(({ scope }) => scope === "rel_1")).toMatchObject([
      { origin: { consumer: "app" } },
    ]);
    expect((await routeOf("bank")).route.trial).toBeUndefined();
    expect((await routeOf("app")).route.trial).toMatchObject({ releaseId: "rel_1" });
    expect((await routeOf("app")).route.trial.audience).toBeUndefined();
  },
);

test("an archived endpoint is gone on every route, even if it was disabled", async () => {
  const world = newWorld().goLive("1.0.0");
  world.addKey("app", { direct: true });
  Object.assign(world.route, { archived: { at: iso(START_MS) }, disabled: { at: iso(START_MS) } });

  for (const pending of [
    world.chat(),
    world.send("GET", "/v1/endpoints/chat/route"),
    world.send("GET", "/v1/models/chat"),
  ])
    expect(await statusOf(pending)).toBe("410 endpoint_archived");
  expect((await (await world.send("GET", "/v1/models")).json()).data).toEqual([]);
});
