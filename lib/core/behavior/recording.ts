import * as z from "zod";
import type { Failure, Outcome } from "../protocol/outcome.ts";
import { isDecimal, parseExactJson } from "../text/exact-json.ts";
import { roleOf } from "../text/field-names.ts";
import { HaldaneError, messageOf } from "../util/errors.ts";
import { suggest } from "../util/suggest.ts";

/** Exports put numbers in quotes, and leave an empty text where there is none. */
const amount = z
  .preprocess(
    (value) => (value === "" ? null : typeof value === "string" && isDecimal(value) ? Number(value) : value),
    z.number().nonnegative().nullish(),
  )
  .optional();

/** One response. A null is the same as an absent field, and other fields are left alone. */
const rowSchema = z
  .object({
    input: z.union([z.string(), z.array(z.looseObject({ role: z.string() }))], {
      error: "must be text or a list of messages",
    }),
    output: z.string().nullish(),
    category: z.union([z.string(), z.number().transform(String)]).nullish(),
    toolCalls: z
      .array(
        z.object({
          name: z.string(),
          arguments: z
            .union([
              z.string(),
              z.record(z.string(), z.unknown()).transform((value) => JSON.stringify(value)),
            ])
            .default(""),
        }),
      )
      .nullish(),
    latencyMs: amount,
    inputTokens: amount,
    outputTokens: amount,
    costUsd: amount,
    error: z.union([z.string(), z.boolean(), z.number(), z.record(z.string(), z.unknown())]).nullish(),
    expected: z.unknown().optional(),
    metadata: z.unknown().optional(),
  })
  .refine((row) => row.output !== undefined || row.error || row.toolCalls, {
    path: ["output"],
    error: "is missing, and the row has no error or toolCalls",
  });

export type RecordingRow = z.output<typeof rowSchema>;

export function outcomeOf(row: RecordingRow): Outcome {
  return {
    text: row.output ?? "",
    toolCalls: row.toolCalls ?? [],
    failure: row.error ? failureOf(row.error) : undefined,
    usage: { inputTokens: row.inputTokens ?? undefined, outputTokens: row.outputTokens ?? undefined },
    costUsd: row.costUsd ?? undefined,
    latencyMs: row.latencyMs ?? undefined,
  };
}

function failureOf(error: unknown): Failure {
  const message = typeof error === "string" ? error : JSON.stringify(error);
  return { kind: /time(?:d )?out/i.test(message) ? "timeout" : "server", message };
}

const LONG_NUMBER = /[:[,]\s*-?\d{16}/;

export function parseRow(line: string, place: string): RecordingRow {
  if (!line.startsWith("{")) {
    throw invalidRecording(
      place,
      "this is not a JSON object. A recording has one object a line, with no list around them.",
    );
  }
  let value: Record<string, unknown>;
  try {
    value = LONG_NUMBER.test(line) ? (parseExactJson(line) ?? JSON.parse(line)) : JSON.parse(line);
  } catch (error) {
    throw invalidRecording(
      place,
      `this is not JSON (${messageOf(error)}). A recording has one whole object a line.`,
    );
  }
  readOtherKeys(value, place);
  const { data, error } = rowSchema.safeParse(value);
  if (data) return data;
  throw invalidRecording(
    place,
    `${error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; ")}.`,
  );
}

const FIELDS = Object.keys(rowSchema.shape);
const FOLDED_FIELDS = new Set(FIELDS.map((field) => field.toLowerCase()));

/** Takes the reference answer under any of its names. Ignoring `tool_calls` would report that no tool was called. */
function readOtherKeys(row: Record<string, unknown>, place: string): void {
  for (const key in row) {
    if (Object.hasOwn(rowSchema.shape, key)) continue;
    if (roleOf(key) === "expected" && key.toLowerCase() !== "expected") row.expected ??= row[key];
    const folded = key.toLowerCase().replace(/[\s_-]/g, "");
    if (FOLDED_FIELDS.has(folded))
      throw invalidRecording(place, `"${key}" is not a field.${suggest(folded, FIELDS)}`);
  }
}

export function invalidRecording(place: string, fault: string): HaldaneError {
  return new HaldaneError("invalid", "invalid_recording", `${place}: ${fault}`);
}
