import { expect, test } from "vitest";
import { changeRoute } from "../../../lib/adapters/store/releases.ts";
import { isSummaryCurrent } from "../../../lib/adapters/store/route-summaries.ts";
import { routeWrite } from "../../../lib/adapters/store/routes.ts";
import { Table } from "../../../lib/adapters/store/table.ts";
import { emptyRoute, withPromoted } from "../../../lib/core/routing/changes.ts";
import { servedBy } from "../../../lib/core/routing/resolve.ts";
import { goBack } from "../../../lib/core/routing/rollback-target.ts";
import { Catalog } from "../../../lib/services/serving/catalog.ts";
import { gatewayStoreOn } from "../../../lib/services/serving/store.ts";
import { MemoryDynamo } from "../../simulation/dynamo.ts";

const PLACE = { endpoint: "e", environment: "production" };
const versions = [...Array.from({ length: 200 }, (_, n) => `1.0.${n}`), "2.0.0"];
const sunset = (successor) => ({
  sunsetAt: "1970-01-01T00:00:00Z",
  brownouts: [],
  atSunset: "successor",
  successor,
});
const LARGE = {
  ...versions.reduce(
    (route, version) => withPromoted(route, { version, digest: version }, 0),
    emptyRoute("e", "production"),
  ),
  deprecations: { "1.0.199": sunset("1.0.7"), "1.0.7": sunset("1.0.8"), "1.0.50": sunset("2") },
};

function store() {
  const [dynamo, reads] = [new MemoryDynamo(), []];
  const control = new Table(
    { send: async (command) => reads.push(command.input.Key?.pk) && dynamo.run(command) },
    "",
  );
  const catalog = new Catalog({ store: gatewayStoreOn({ control }), clock: () => 1, log() {} });
  return {
    control,
    reads,
    change: (edit) => changeRoute(control, PLACE, ({ route }) => ({ route: edit(route), entries: [] })),
    served: async (pin?) => servedBy(await catalog.route("e", "production", true, pin), pin, 1),
  };
}

test("every name resolves as on the whole route, which is read once and only for an old version", async () => {
  const { change, served, reads } = store();
  await change(() => LARGE);
  const wholeReads = () => reads.filter((key) => key === "route#e").length - 1;
  expect([await served(), await served("1"), wholeReads()]).toEqual(["2.0.0", "1.0.8", 0]);
  for (const pin of [...versions, "1.0.999"]) expect(await served(pin)).toBe(servedBy(LARGE, pin, 1));
  expect(wholeReads()).toBe(1);
});

test("a rollback reaches the summary in the same write, and a route that shrinks loses it", async () => {
  const { change, served } = store();
  await change(() => ({ ...LARGE, deprecations: {} }));
  await change((route) => goBack(route, { to: "1.0.3" }).route);
  expect(await served()).toBe("1.0.3");
  await change(() => withPromoted(emptyRoute("e", "production"), { version: "3.0.0", digest: "" }, 0));
  expect(await served()).toBe("3.0.0");
});

test("a large route as 0.1.0 stored it is served whole, until it gets its summary", async () => {
  const { control, change, served } = store();
  await control.put(routeWrite({ ...LARGE, revision: 1 }));
  expect([await served("1.0.3"), await isSummaryCurrent(control, LARGE)]).toEqual(["1.0.3", false]);
  expect(await isSummaryCurrent(control, (await change((route) => route)).route)).toBe(true);
});
