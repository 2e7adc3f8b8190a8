import * as z from "zod";

const rate = z.coerce.number().min(0).max(1).default(0);
const amount = z.coerce.number().nonnegative();

const simulationSchema = z.strictObject({
  errors: rate,
  /** The HTTP status of those errors, and their `Retry-After` in seconds. */
  status: z.coerce.number().int().min(400).max(599).default(500),
  retryAfter: amount.optional(),
  /** The first this many calls of the model id fail. */
  failFirst: amount.default(0),
  refusals: rate,
  /** Answers in prose that are marked as wrong, which the simulated judge holds against them. */
  wrong: rate,
  hangs: rate,
  cuts: rate,
  /** Answers and tool arguments that break the schema of the request. */
  invalid: rate,
  /** Answers wrapped in a code fence. */
  fences: rate,
  delayMs: amount.default(0),
  /** A further delay, uniform between 0 and this. */
  jitterMs: amount.default(0),
  chunkMs: amount.default(0),
  /** The mean length of an answer. */
  words: amount.default(30),
  /** Calls in an answer to a request that offers tools and does not end in a tool's result. */
  toolCalls: amount.default(1),
  /** Answer with this text, URL-encoded. */
  say: z.string().optional(),
  /** Answer with the JSON of the request's body and headers. */
  echo: z.string().optional(),
  /** Changes nothing: it makes a model id unique, so that its calls can be counted. */
  tag: z.string().optional(),
});

const replaySchema = z.strictObject({
  /** Recorded latency is divided by this. */
  speed: z.coerce.number().positive().default(1),
  tag: z.string().optional(),
});

export type Simulation = z.infer<typeof simulationSchema>;

export type ModelChoice =
  | { kind: "simulated"; simulation: Simulation }
  | { kind: "replay"; name: string; speed: number }
  | { kind: "unknown"; reason: string };

/** Reads `simulated`, `simulated:errors=0.3,delayMs=50` or `replay:name,speed=50`. */
export function parseModelId(id: string): ModelChoice {
  const [, kind, settings = ""] = /^(simulated|replay)(?::(.*))?$/s.exec(id) ?? [];
  const parts = settings.split(",");
  if (kind === "simulated") {
    const { data, error } = simulationSchema.safeParse(optionsOf(parts));
    return data ? { kind, simulation: data } : { kind: "unknown", reason: z.prettifyError(error) };
  }
  if (kind === "replay") {
    const [name = "", ...options] = parts;
    const { data, error } = replaySchema.safeParse(optionsOf(options));
    return data ? { kind, name, speed: data.speed } : { kind: "unknown", reason: z.prettifyError(error) };
  }
  return { kind: "unknown", reason: 'The simulator serves "simulated[:options]" and "replay:<name>".' };
}

function optionsOf(parts: string[]): Record<string, string> {
  return Object.fromEntries(new URLSearchParams(parts.join("&")));
}
