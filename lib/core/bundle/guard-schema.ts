import * as z from "zod";
import { PERSONAL_DATA_KINDS } from "../text/personal-data.ts";

const action = z.enum(["block", "redact", "count"]);

const length = z.strictObject({ check: z.literal("length"), action, maxChars: z.int().positive() });

const personalData = z.strictObject({
  check: z.literal("personalData"),
  action,
  /** Absent means every kind. */
  kinds: z.array(z.enum(PERSONAL_DATA_KINDS)).min(1).optional(),
});

const injection = z.strictObject({
  check: z.literal("injection"),
  action,
  /** RE2 patterns, in any letter case, beside the built-in ones. */
  patterns: z.array(z.string().min(1)).optional(),
});

const promptLeak = z.strictObject({
  check: z.literal("promptLeak"),
  action,
  /** How many words in a row an answer must share with the system prompt. Absent means 12. */
  minWords: z.int().min(3).max(100).optional(),
});

const schema = z.strictObject({ check: z.literal("schema"), action: action.exclude(["redact"]) });

const inputGuardSchema = z.discriminatedUnion("check", [length, personalData, injection]);
const outputGuardSchema = z.discriminatedUnion("check", [length, personalData, promptLeak, schema]);

export const guardsSchema = z.strictObject({
  input: z.array(inputGuardSchema).optional(),
  output: z.array(outputGuardSchema).optional(),
});

export type Guard = z.infer<typeof inputGuardSchema | typeof outputGuardSchema>;
