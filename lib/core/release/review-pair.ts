import type { Arm, PairComparison, Preference } from "../analysis/evidence.ts";
import type { Input } from "../protocol/chat.ts";
import type { Pool, ReviewStatus } from "../quality/status.ts";
import { POOLS } from "../quality/status.ts";
import type { KeptAnswer } from "./example.ts";
import type { Release } from "./release.ts";

/** A shadow pair that differs, kept for a person to label. */
export interface ReviewPair {
  /** Its pool and its slot there. */
  id: string;
  expiresAt: string;
  category?: string;
  input: Input;
  answers: Record<Arm, KeptAnswer>;
  /** Whose answer is shown first. It is drawn at random, and never served. */
  first: Arm;
  /** Ids of the decisions that differ. */
  changed: string[];
  judged?: Preference;
}

export interface ReviewDraft extends Omit<ReviewPair, "id" | "expiresAt"> {
  releaseId: string;
  requestId: string;
  pools: Pool[];
  expiresAtMs: number;
}

export const CHOICES = ["a", "b", "tie"] as const;

export type ReviewChoice = (typeof CHOICES)[number];

/** The pools that a pair belongs in. Each has to be a fair sample of its kind, so a pair may be in both. */
export function poolsOf({ differs }: PairComparison, changed: string[]): Pool[] {
  return POOLS.filter((pool) => (pool === "decisions" ? changed.length > 0 : differs));
}

export function changedFieldsOf({ fields }: PairComparison, unstable: string[]): string[] {
  return fields.filter(({ id, changed }) => changed && !unstable.includes(id)).map(({ id }) => id);
}

/** A pair may have been queued for a field that has since proved unstable. */
export function belongsIn(pool: Pool, { changed }: ReviewPair, { quality }: Release): boolean {
  return pool === "answers" || changed.some((id) => !quality?.unstableFields.includes(id));
}

export function blindly({
  id,
  category,
  input,
  answers,
  first,
}: ReviewPair): Pick<ReviewPair, "id" | "category" | "input"> & Record<"a" | "b", KeptAnswer> {
  // The form of a tool call's id would give its vendor away.
  const shown = ({ output, toolCalls }: KeptAnswer): KeptAnswer => ({
    output,
    toolCalls: toolCalls.map((call) => ({ name: call.name, arguments: call.arguments })),
  });
  return {
    id,
    category,
    input,
    a: shown(answers[first]),
    b: shown(answers[first === "stable" ? "candidate" : "stable"]),
  };
}

export function preferenceOf({ first }: Pick<ReviewPair, "first">, choice: ReviewChoice): Preference {
  if (choice === "tie") return choice;
  return (choice === "a") === (first === "stable") ? "stable" : "candidate";
}

export interface ReviewQueue {
  items: ReturnType<typeof blindly>[];
  review?: ReviewStatus;
}
