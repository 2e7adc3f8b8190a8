import * as z from "zod";
import type { Failure, Outcome } from "../protocol/outcome.ts";
import { HaldaneError, messageOf } from "../util/errors.ts";
import { suggest } from "../util/suggest.ts";

const amount = z.number().nonnegative().nullish();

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

export function parseRow(line: string, place: string): RecordingRow {
  if (!line.startsWith("{")) {
    throw invalidRecording(
      place,
      "this is not a JSON object. A recording has one object a line, with no list around them.",
    );
  }
  let value: object;
  try {
    value = JSON.parse(line);
  } catch (error) {
    throw invalidRecording(
      place,
      `this is not JSON (${messageOf(error)}). A recording has one whole object a line.`,
    );
  }
  refuseMisspelling(value, place);
  const { data, error } = rowSchema.safeParse(value);
  if (data) return data;
  throw invalidRecording(
    place,
    `${error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; ")}.`,
  );
}

const FIELDS = Object.keys(rowSchema.shape);
const FOLDED_FIELDS = new Set(FIELDS.map((field) => field.toLowerCase()));

/** Passing over `tool_calls` as an unknown field would report that no tool was called. */
function refuseMisspelling(row: object, place: string): void {
  for (const key in row) {
    if (Object.hasOwn(rowSchema.shape, key)) continue;
    const folded = key.toLowerCase().replace(/[\s_-]/g, "");
    if (FOLDED_FIELDS.has(folded))
      throw invalidRecording(place, `"${key}" is not a field.${suggest(folded, FIELDS)}`);
  }
}

export function invalidRecording(place: string, fault: string): HaldaneError {
  return new HaldaneError("invalid", "invalid_recording", `${place}: ${fault}`);
}
