import * as z from "zod";
import { listScores } from "../../../adapters/store/evals.ts";
import { registrationsAt } from "../../../adapters/store/suites.ts";
import { keySchema } from "../../../core/access/key.ts";
import { authorize, may } from "../../../core/access/permissions.ts";
import { consumerSuiteSchema } from "../../../core/bundle/suite-schema.ts";
import { registrationSchema } from "../../../core/evals/registration.ts";
import { evalCaseSchema, evalReportSchema, evalScoreSchema } from "../../../core/evals/report.ts";
import { completeCases } from "../../../core/graders/suite.ts";
import { lineSchema } from "../../../core/util/names.ts";
import { validate } from "../../../core/util/validation.ts";
import { evalCasesOf, evalReportOf } from "../../../services/control/gate.ts";
import { registerSuite, removeSuite } from "../../../services/control/suites.ts";
import { operation } from "../http/operation.ts";
import { pageIn } from "../http/paging.ts";
import { endpointParams, environmentQuery, pageOf, pageQuery, reasonQuery } from "../http/shapes.ts";
import { releaseOf, releaseParams } from "./releases.ts";

const tag = "Evals";
const suitePath = "/v1/endpoints/{name}/suites/{line}";
const suiteParams = endpointParams.extend({ line: lineSchema.describe("The major line.") });

export const evalOperations = [
  operation({
    id: "getEval",
    method: "get",
    path: "/v1/releases/{id}/eval",
    tag,
    summary: "Read what a release's eval gate found, or has found so far",
    description: "It is a 404 where no suite gates the release, and in the moment before its gate starts.",
    permission: "inspect",
    params: releaseParams,
    query: environmentQuery,
    response: evalReportSchema,
    handle: async (call) => evalReportOf(call.services, await releaseOf(call)),
  }),

  operation({
    id: "listEvalCases",
    method: "get",
    path: "/v1/releases/{id}/eval/cases",
    tag,
    summary: "List both versions' answers to each case of a release's eval gate",
    permission: "inspect",
    params: releaseParams,
    query: environmentQuery.extend({
      suite: z.coerce.number().int().min(0).default(0).describe("Its place among the report's suites."),
      cursor: z.coerce.number().int().min(0).optional().describe("The `nextCursor` of the page before."),
    }),
    response: pageOf(evalCaseSchema),
    handle: async (call) =>
      evalCasesOf(call.services, await releaseOf(call), call.query.suite, call.query.cursor),
  }),
  operation({
    id: "listEvalScores",
    method: "get",
    path: "/v1/endpoints/{name}/evals",
    tag,
    summary: "List an endpoint's eval scores over its versions, newest first",
    permission: "inspect",
    params: endpointParams,
    query: environmentQuery.extend(pageQuery.shape),
    response: pageOf(evalScoreSchema),
    handle: ({ services, params, environment, query }) =>
      listScores(services.control, { endpoint: params.name, environment }, query),
  }),

  operation({
    id: "registerSuite",
    method: "put",
    path: suitePath,
    tag,
    summary: "Register a suite of your own, which gates every later release of a major line",
    description: "It is kept under your key's name, and replaces your earlier one for that line.",
    permission: "call",
    params: suiteParams,
    query: environmentQuery.extend(reasonQuery.shape),
    body: consumerSuiteSchema,
    parseBody(body) {
      completeCases(body);
      return validate(consumerSuiteSchema, body, "invalid_suite");
    },
    response: registrationSchema,
    handle: ({ services, params: { name, line }, environment, key, body, act }) =>
      registerSuite(services, { endpoint: name, environment, line, consumer: key.name }, body, act),
  }),

  operation({
    id: "removeSuite",
    method: "delete",
    path: suitePath,
    tag,
    summary: "Remove a consumer's suite",
    permission: "call",
    params: suiteParams,
    query: environmentQuery.extend({
      ...reasonQuery.shape,
      consumer: keySchema.shape.name
        .optional()
        .describe("Yours, unless given. Another's takes a releaser's key."),
    }),
    response: registrationSchema,
    handle({ services, params: { name, line }, environment, key, query: { consumer = key.name }, act }) {
      if (consumer !== key.name) authorize(key, "release");
      return removeSuite(services, { endpoint: name, environment, line, consumer }, act);
    },
  }),

  operation({
    id: "listSuites",
    method: "get",
    path: "/v1/endpoints/{name}/suites",
    tag,
    summary: "List the suites that consumers have registered; a consumer sees only its own",
    permission: "integrate",
    params: endpointParams,
    query: environmentQuery.extend(pageQuery.shape),
    response: pageOf(registrationSchema),
    async handle({ services, params, environment, key, query }) {
      const all = await registrationsAt(services.control, { endpoint: params.name, environment });
      const visible = all.filter(({ consumer }) => may(key, "inspect") || consumer === key.name);
      return pageIn(visible, ({ line, consumer }) => `${line} ${consumer}`, query);
    },
  }),
];
