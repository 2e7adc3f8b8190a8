import type { Arm, Preference } from "../analysis/evidence.ts";
import type { Input } from "../protocol/chat.ts";
import type { ReviewStatus } from "../quality/status.ts";
import type { KeptAnswer } from "./example.ts";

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
  judged?: Preference;
}

export interface ReviewDraft extends Omit<ReviewPair, "id" | "expiresAt"> {
  releaseId: string;
  /** An input is kept once, so that it gets one label. */
  inputId: string;
  expiresAtMs: number;
}

export const CHOICES = ["a", "b", "tie"] as const;

export type ReviewChoice = (typeof CHOICES)[number];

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
