import * as z from "zod";
import { LIMITS } from "./limits.ts";

/** Names stand in URLs, headers, table keys and metrics, so they keep to characters that need no escaping. */
export const nameSchema = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_-]{0,62}$/, "must be up to 63 lower-case letters, digits, - and _");

export const versionSchema = z
  .string()
  .regex(/^(0|[1-9]\d{0,8})\.(0|[1-9]\d{0,8})\.(0|[1-9]\d{0,8})$/, "must be three numbers, such as 1.4.0");

export const lineSchema = z.string().regex(/^(0|[1-9]\d{0,8})$/, "must be a major line, such as 1");

export const versionOrLineSchema = z
  .string()
  .regex(
    /^(0|[1-9]\d{0,8})((\.(0|[1-9]\d{0,8})){2})?$/,
    "must be a version such as 1.4.0, or a major line such as 1",
  );

export const reasonSchema = z.string().trim().min(1).max(LIMITS.reasonChars);

export const timeSchema = z.iso.datetime({ offset: true });
