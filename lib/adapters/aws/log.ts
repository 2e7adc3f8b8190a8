import type { Log } from "../../core/util/log.ts";

// Not console.log: Lambda prefixes that, and CloudWatch finds embedded metrics only in bare JSON lines.
export const jsonLog: Log = (level, message, fields) => {
  process.stdout.write(`${JSON.stringify({ level, message, ...fields })}\n`);
};
