/** Writes one structured line. Callers' text, keys and secrets never go into `fields`. */
export type Log = (
  level: "info" | "warn" | "error",
  message: string,
  fields?: Record<string, unknown>,
) => void;

// Not console.log: Lambda prefixes that, and CloudWatch finds embedded metrics only in bare JSON lines.
export const jsonLog: Log = (level, message, fields) => {
  process.stdout.write(`${JSON.stringify({ level, message, ...fields })}\n`);
};
