// Each fixture holds what one format of Haldane stored about one endpoint, and what its API then answered.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { STORED_FORMAT } from "../../lib/adapters/store/format.ts";
import { getModelDeprecations } from "../../lib/adapters/store/models.ts";
import { Table } from "../../lib/adapters/store/table.ts";
import { createApi } from "../../lib/apps/api/app.ts";
import { servicesFrom } from "../../lib/services/control/services.ts";
import { liveThrough } from "./fixtures/history.ts";
import { dump, restore } from "./fixtures/snapshot.ts";
import { ok, reconcileNow, until } from "./support/scenario.ts";
import { call, stack } from "./support/stack.ts";

const folder = join(import.meta.dirname, "fixtures");
const fileOf = (format) => `format-${format}.json`;
const fixtures = readdirSync(folder).filter((name) => name.endsWith(".json"));

/** As of the time when the fixture was written, since usage and examples age out. */
async function answersTo(paths, { token, writtenAtMs }) {
  const api = createApi({ ...servicesFrom(stack.settings, { log: () => {} }), clock: () => writtenAtMs });
  const answers = {};
  for (const path of paths) {
    const response = await api.request(path, { headers: { authorization: `Bearer ${token}` } });
    expect(response.status, path).toBe(200);
    answers[path] = await response.json();
  }
  return answers;
}

if (process.env.WRITE_FIXTURE) {
  it("writes the fixture of the current format, unless there is one", async () => {
    const { paths, ...facts } = await liveThrough(`format-${STORED_FORMAT}`);
    const head = { ...facts, writtenAtMs: Date.now() };
    const fixture = { ...head, ...(await dump()), answers: await answersTo(paths, head) };
    writeFileSync(join(folder, fileOf(STORED_FORMAT)), `${JSON.stringify(fixture, null, 1)}\n`, {
      flag: "wx",
    });
  });
} else {
  it("has a fixture of the current format", () => {
    expect(fixtures, "WRITE_FIXTURE=1 npm run test:stack -- stored-formats").toContain(fileOf(STORED_FORMAT));
  });

  it.for(fixtures)("opens all that is in %s, serves it, and goes on with its release", async (name) => {
    const fixture = JSON.parse(readFileSync(join(folder, name), "utf8"));
    const { endpoint, runningReleaseId, token, answers } = fixture;
    const taking = (pk) =>
      fixture.control.splice(
        fixture.control.findIndex((item) => item.pk === pk),
        1,
      )[0];
    // All tests share the one item of deprecated models. The other would set the reconciler to work too soon.
    const [models, openRelease] = [taking("models"), taking("open-releases")];

    await restore(fixture);

    expect(await answersTo(Object.keys(answers), fixture)).toMatchObject(answers);
    const deprecated = await getModelDeprecations(
      new Table({ send: async () => ({ Item: models }) }, "control"),
    );
    expect(Object.values(deprecated)).toMatchObject([{ sunsetAt: "2099-01-01T00:00:00.000Z" }]);
    const body = { model: `${endpoint}@1.0.0`, variables: { text: "A text." } };
    const { status, headers } = await call("POST", "/v1/chat/completions", { key: token, body });
    expect([status, headers.get("sunset")]).toEqual([200, "Thu, 01 Jan 2099 00:00:00 GMT"]);

    await restore({ control: [openRelease] });
    await reconcileNow();
    const before = answers[`/v1/releases/${runningReleaseId}`];
    const resumed = await until(runningReleaseId, ({ lookedAt }) => lookedAt > before.lookedAt);
    expect(resumed.verdicts[0].candidate.count).toBeGreaterThanOrEqual(before.verdicts[0].candidate.count);
    if (!resumed.endedAt) await ok("POST", `/v1/releases/${runningReleaseId}/rollback`);
  });
}
