import { paginateScan } from "@aws-sdk/lib-dynamodb";
import { describe, expect, it } from "vitest";
import { connect } from "../../lib/adapters/store/connect.ts";
import { documentedOperations, requestOf, urlOf } from "./support/routes.ts";
import { answer, cli, createKey, newEndpoint, ok } from "./support/scenario.ts";
import { call, stack, uniqueName } from "./support/stack.ts";

// Written out here, and not read from the code, so that a route which opens up by mistake fails this test.
const OPEN = ["getHealth", "getOpenApi"];
const EMBEDDINGS = ["createEmbeddings", "azureDeploymentsIdEmbeddings", "azureV1Embeddings"];
const MODEL_CALLS = [
  ...["createChatCompletion", "createResponse", "createMessage", "countTokens", "converse", "converseStream"],
  ...["azureDeploymentsIdChatCompletions", "azureResponses", "azureV1ChatCompletions", "azureV1Responses"],
  ...EMBEDDINGS,
];
const OPERATIONS_OF_ROLES = {
  admin:
    "diagnoseDeployment archiveEnvironment unarchiveEnvironment sendTestEvent setEnvironmentRules setEndpointRules setBudget createKey listKeys revokeKey",
  "admin releaser":
    "publishBundle labelReviewPair raiseReleaseLimits startRelease approveRelease pauseRelease resumeRelease promoteRelease rollbackRelease rollBackEndpoint " +
    "archiveEndpoint unarchiveEndpoint disableEndpoint enableEndpoint deprecate withdrawDeprecation addAlias removeAlias deprecateModel withdrawModelDeprecation getRoute reportObservations",
  "admin releaser viewer":
    "getBundle listBundles diffBundles listReleases getRelease listLooks listReviewPairs listExamples getEval listEvalCases listEvalScores getTraffic getRequest listProviderModels " +
    "listEnvironments getEnvironmentRules getEndpointRules verifyBundles verifyRoutes listAliases listEndpointAudit listReleaseAudit listAudit",
  "admin releaser consumer": `${MODEL_CALLS.join(" ")} listModels azureModels azureV1Models getModel giveFeedback registerSuite removeSuite`,
  "admin releaser viewer consumer":
    "listEndpoints listOverview listConsumers getEndpoint listChangelog getCards getCallingGuide getEnvelope listSuites getOwnKey",
};
/** These name no endpoint. They answer any key, with what that key covers. */
const FILTERED = [
  "listEndpoints",
  "listOverview",
  "listModels",
  "azureModels",
  "azureV1Models",
  ...EMBEDDINGS,
  "listProviderModels",
  "getOwnKey",
  "giveFeedback",
  "getRequest",
  "getEnvironmentRules",
  "listEnvironments",
];
/** These name no environment. */
const OF_ALL_ENVIRONMENTS = ["listEnvironments", "listOverview", "listProviderModels", "getOwnKey"];

const rolesOf = (id) =>
  Object.keys(OPERATIONS_OF_ROLES)
    .find((roles) => OPERATIONS_OF_ROLES[roles].split(" ").includes(id))
    ?.split(" ");

it("answers each route only to the keys that may use it", { timeout: 480_000 }, async () => {
  const endpoint = newEndpoint("access");
  const { id: releaseId } = await endpoint.goLive("1.0.0");
  const roles = ["admin", "releaser", "viewer", "consumer"];
  const keyOfRole = Object.fromEntries(
    await Promise.all(roles.map(async (role) => [role, await createKey({ role })])),
  );
  const revoked = await createKey({ role: "admin" });
  await ok("DELETE", `/v1/keys/${revoked.id}`);
  const ofOtherEndpoint = await createKey({ role: "admin", endpoints: ["another"] });
  const ofOtherEnvironment = await createKey({ role: "admin", environment: "elsewhere" });
  const operations = await documentedOperations();
  expect(operations.length).toBeGreaterThan(30);

  for (const operation of operations) {
    const { operationId: id, method, parameters = [] } = operation;
    const request = requestOf(operation, endpoint, releaseId);
    if (parameters.some((each) => each.name === "environment" && each.in === "query"))
      request.query.environment = "production";
    const send = async (key) => {
      const response = await call(method, urlOf(operation, request), { key, body: request.body });
      return { status: response.status, text: await response.text() };
    };
    if (OPEN.includes(id)) {
      expect.soft((await send(null)).status, id).toBe(200);
      continue;
    }

    expect(rolesOf(id), `${id} is missing from this test`).toBeDefined();
    expect.soft((await send(null)).status, `${id} with no key`).toBe(401);
    expect.soft((await send(revoked.token)).status, `${id} with a revoked key`).toBe(401);
    for (const role of roles) {
      const { status } = await send(keyOfRole[role].token);
      expect
        .soft(rolesOf(id).includes(role) ? [200, 201, 202, 404, 409] : [403], `${id} as ${role}`)
        .toContain(status);
    }
    const stranger = await send(ofOtherEndpoint.token);
    if (FILTERED.includes(id))
      expect.soft(stranger.text, `${id} for another endpoint`).not.toContain(endpoint.name);
    else expect.soft(stranger.status, `${id} for another endpoint`).toBe(403);
    if (OF_ALL_ENVIRONMENTS.includes(id)) continue;
    expect.soft((await send(ofOtherEnvironment.token)).status, `${id} for another environment`).toBe(403);
  }
});

it("keeps a release from a key of another environment that names none", async () => {
  const { id } = await newEndpoint("scope").goLive("1.0.0");
  const { token } = await createKey({ role: "releaser", environment: "staging" });

  expect(await answer("GET", `/v1/releases/${id}`, { key: token })).toBe("403 out_of_scope");
  expect(await answer("POST", `/v1/releases/${id}/rollback`, { key: token })).toBe("403 out_of_scope");
});

describe("a key", () => {
  it("is shown once, stored hashed, and refused once it is revoked", async () => {
    const name = uniqueName("ci");
    const { id, token } = (await cli(["keys", "create", name, "--role", "viewer", "--json"])).json();

    expect(await ok("GET", "/v1/me", { key: token })).toMatchObject({ id, name, role: "viewer" });
    const { control } = connect(stack.settings);
    const pages = paginateScan(
      { client: control.client },
      {
        TableName: control.name,
        FilterExpression: "contains(body, :name)",
        ExpressionAttributeValues: { ":name": name },
      },
    );
    const items = [];
    for await (const { Items } of pages) items.push(...Items);
    expect(items.length).toBeGreaterThan(0);
    expect(JSON.stringify(items)).not.toContain(token);

    await cli(["keys", "revoke", id, "--reason", "rotated"]);
    expect(await cli(["status"], token)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("revoked"),
    });
  });
});

describe("Idempotency-Key", () => {
  const keyed = (body, key = uniqueName("retry")) => ({ body, headers: { "idempotency-key": key } });

  it("gives the first answer again, and refuses another request under the same key", async () => {
    const request = keyed({ name: uniqueName("once"), role: "viewer" });

    const first = await ok("POST", "/v1/keys", request);

    expect(await ok("POST", "/v1/keys", request)).toEqual(first);
    expect(await answer("POST", "/v1/keys", { ...request, body: { name: "other", role: "viewer" } })).toBe(
      "422 idempotency_key_reused",
    );
  });

  it("rolls back one version, however many copies of the request arrive", async () => {
    const endpoint = newEndpoint("retry");
    for (const version of ["1.0.0", "1.0.1", "1.0.2"]) await endpoint.goLive(version);
    const request = keyed({});
    const rollBack = () => answer("POST", `${endpoint.path}/rollback`, request);

    const answers = [...(await Promise.all([rollBack(), rollBack(), rollBack()])), await rollBack()];

    expect(answers.at(-1)).toBe("200");
    expect((await endpoint.view()).stable.version).toBe("1.0.1");
  });

  it("is documented on every route that changes something", async () => {
    const writes = (await documentedOperations()).filter(
      ({ method, operationId }) => method !== "GET" && !MODEL_CALLS.includes(operationId),
    );

    expect(
      writes.filter(({ parameters }) => !parameters.some(({ name }) => name === "Idempotency-Key")),
    ).toEqual([]);
  });
});
