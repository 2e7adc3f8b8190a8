/** Writes one structured line. Callers' text, keys and secrets never go into `fields`. */
export type Log = (
  level: "info" | "warn" | "error",
  message: string,
  fields?: Record<string, unknown>,
) => void;
