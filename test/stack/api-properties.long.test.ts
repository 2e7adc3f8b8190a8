import fc from "fast-check";
import { expect, it } from "vitest";
import { apiFrom } from "../../lib/apps/api/from-settings.ts";
import { LIMITS } from "../../lib/core/util/limits.ts";
import { oddText, spoiled } from "../support/hostile.ts";
import { documentedOperations, requestOf, urlOf } from "./support/routes.ts";
import { answer, newEndpoint } from "./support/scenario.ts";
import { stack } from "./support/stack.ts";

it("answers no malformed request to the control API with a 5xx", async () => {
  const endpoint = newEndpoint("odd");
  const { id } = await endpoint.goLive("1.0.0");
  const failures = [];
  // In this process, against the deployed tables: several times as many requests in the time, and the log at hand.
  const api = apiFrom(stack.settings, {
    log: (level, _, fields) => level === "error" && failures.push(fields),
  });
  const operations = (await documentedOperations()).filter(
    ({ tags }) => !["Gateway", "Service", "Verification"].includes(tags[0]),
  );

  for (const operation of operations) {
    const sound = requestOf(operation, endpoint, id);
    const withOddParameter = (operation.parameters ?? []).map(({ name, in: place }) =>
      oddText.map((text) => {
        const part = { path: "params", query: "query", header: "headers" }[place];
        const value = place === "header" ? text.replace(/[^ -~]/g, "") : text.toWellFormed();
        return { ...sound, [part]: { ...sound[part], [name]: value } };
      }),
    );
    const withOddBody = sound.body
      ? [{ weight: 6, arbitrary: spoiled(sound.body).map((body) => ({ ...sound, body })) }]
      : [];
    const requests = fc.oneof(fc.constant(sound), ...withOddParameter, ...withOddBody);

    const property = fc.asyncProperty(requests, async (request) => {
      const response = await api.request(urlOf(operation, request), {
        method: operation.method,
        headers: { authorization: `Bearer ${stack.adminKey}`, ...request.headers },
        body: JSON.stringify(request.body),
      });
      expect(response.status, `${operation.operationId} ${JSON.stringify(failures.at(-1))}`).toBeLessThan(
        500,
      );
    });
    await fc.assert(property, {
      seed: 8,
      numRuns: Number(process.env.RUNS ?? (sound.body ? 40 : 15)),
      timeout: 20_000,
    });
  }
});

it("refuses a body that is too large or nested too deep, and says which", async () => {
  const endpoint = newEndpoint("limits");
  const publish = (params) =>
    answer("PUT", `${endpoint.path}/bundles/1.0.0`, {
      body: endpoint.bundle("1.0.0", { model: { provider: "simulated", id: "m", params } }),
    });
  const depth = LIMITS.nestingDepth + 1;

  expect(await publish({ stop: "x".repeat(LIMITS.bodyBytes) })).toBe("413 body_too_large");
  expect(await publish({ stop: "x".repeat(LIMITS.bundleBytes) })).toBe("413 bundle_too_large");
  expect(await publish({ stop: JSON.parse("[".repeat(depth) + "]".repeat(depth)) })).toBe(
    "400 nested_too_deep",
  );
});
