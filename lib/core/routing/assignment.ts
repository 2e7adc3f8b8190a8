import { hash } from "node:crypto";
import type { Arm } from "../analysis/evidence.ts";
import type { Trial } from "./route.ts";

const BUCKETS = 10_000;

interface Assignment {
  arm: Arm;
  /** Tells subjects apart within one release, without naming them. */
  subject?: string;
}

/**
 * A subject's bucket is the first 32 bits of SHA-256 over `<release id>:<subject>`, modulo 10,000, and the
 * candidate serves the lowest buckets. So raising the share only adds subjects, and each release draws anew.
 * Gateways and clients of every version have to agree on this: it can never change.
 */
export function assign(
  { releaseId, percent }: Pick<Trial, "releaseId" | "percent">,
  subject: string | undefined,
  random: () => number,
): Assignment {
  const digest = subject === undefined ? undefined : hash("sha256", `${releaseId}:${subject}`);
  const bucket = digest ? Number.parseInt(digest.slice(0, 8), 16) % BUCKETS : Math.floor(random() * BUCKETS);
  const arm = bucket < Math.round((percent / 100) * BUCKETS) ? "candidate" : "stable";
  return { arm, subject: digest?.slice(8, 24) };
}
