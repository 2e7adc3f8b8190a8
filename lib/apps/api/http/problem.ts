import { STATUS_CODES } from "node:http";
import * as z from "zod";
import { HaldaneError, messageOf, STATUS_OF_KIND } from "../../../core/util/errors.ts";
import type { Log } from "../../../core/util/log.ts";

export const PROBLEM_TYPE = "application/problem+json";

/** RFC 9457. */
export const problemSchema = z
  .looseObject({
    title: z.string(),
    status: z.int(),
    detail: z.string().describe("The cause, and the fix where there is one."),
    code: z.string().describe("Stable: programs may rely on it."),
  })
  .meta({ id: "Problem" });

export function problemOf(error: unknown, log: Log): Response {
  const { kind, code, message, details } = error instanceof HaldaneError ? error : unexpected(error);
  const status = STATUS_OF_KIND[kind];
  if (status >= 500)
    log("error", "A request failed", { code, error: messageOf(error), stack: (error as Error).stack });
  const headers = { "content-type": PROBLEM_TYPE, ...(status === 401 && { "www-authenticate": "Bearer" }) };
  return Response.json(
    { title: STATUS_CODES[status], status, detail: message, code, ...details },
    { status, headers },
  );
}

function unexpected(error: unknown): HaldaneError {
  const isFromAws = typeof error === "object" && error !== null && "$metadata" in error;
  return isFromAws
    ? new HaldaneError(
        "unavailable",
        "aws_unavailable",
        "A call to AWS failed; the API function's log says which. Try again.",
      )
    : new HaldaneError("broken", "internal_error", "Haldane failed; the API function's log says why.");
}
