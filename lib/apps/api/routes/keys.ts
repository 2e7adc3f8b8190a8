import * as z from "zod";
import { listKeys } from "../../../adapters/store/keys.ts";
import { keySchema } from "../../../core/access/key.ts";
import { keyRequestSchema } from "../../../core/access/key-request.ts";
import { newToken } from "../../../core/access/token.ts";
import { createKey, revokeKey } from "../../../services/control/keys.ts";
import { operation } from "../http/operation.ts";
import { pageOf, pageQuery, reasonQuery } from "../http/shapes.ts";

const keyResponse = keySchema.meta({ id: "Key" });
const administration = { tag: "Keys", permission: "administer", isGlobal: true } as const;

export const keyOperations = [
  operation({
    ...administration,
    id: "createKey",
    method: "post",
    path: "/v1/keys",
    summary: "Create a key",
    query: reasonQuery,
    body: keyRequestSchema,
    response: keySchema.extend({ token: z.string().describe("Shown this once. Only its hash is stored.") }),
    statuses: [[201, "Created"]],
    async handle({ services, body, act }) {
      const token = newToken();
      return { ...(await createKey(services, token, body, act)), token };
    },
  }),

  operation({
    ...administration,
    id: "listKeys",
    method: "get",
    path: "/v1/keys",
    summary: "List keys, revoked ones too",
    query: pageQuery,
    response: pageOf(keyResponse),
    handle: ({ services, query }) => listKeys(services.control, query),
  }),

  operation({
    ...administration,
    id: "revokeKey",
    method: "delete",
    path: "/v1/keys/{id}",
    summary: "Revoke a key",
    params: z.object({
      id: z.string().regex(/^key_[0-9a-f]{16}$/, "must be a key's id, which starts with key_"),
    }),
    query: reasonQuery,
    response: keyResponse,
    handle: ({ services, params, act }) => revokeKey(services, params.id, act),
  }),

  operation({
    id: "getOwnKey",
    method: "get",
    path: "/v1/me",
    tag: "Keys",
    summary: "Read the key that makes this request",
    permission: "integrate",
    response: keyResponse,
    handle: async ({ key }) => key,
  }),
];
