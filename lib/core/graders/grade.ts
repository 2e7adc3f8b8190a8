import type { Case } from "../bundle/suite-schema.ts";
import type { Input } from "../protocol/chat.ts";
import type { Model } from "../protocol/model.ts";
import type { Outcome } from "../protocol/outcome.ts";

/** Puts one input to a bundle, a judge or a recording. */
export type Ask = (input: Input) => Promise<Outcome>;

/** Puts a question to the judge model, or to the application that a custom grader names. */
export type Judge = (input: Input, application?: Model) => Promise<Outcome>;

export type GradedInput = Input & Pick<Case, "expected" | "context">;

export interface RetrievalScores {
  recall: number;
  mrr: number;
  ndcg: number;
}

export interface Grade {
  /** `error`: it could not be told. That is never a pass. */
  verdict: "pass" | "fail" | "error";
  /** Why it is not a pass, as the end of a sentence about the answer. */
  reason?: string;
  retrieval?: RetrievalScores;
}

export const PASS: Grade = { verdict: "pass" };

export function passIf(holds: boolean, reason: string): Grade {
  return holds ? PASS : { verdict: "fail", reason };
}

export function cannotTell(reason: string): Grade {
  return { verdict: "error", reason };
}

const QUOTED_CHARS = 80;

export function quoted(text: string): string {
  return JSON.stringify(text.length > QUOTED_CHARS ? `${text.slice(0, QUOTED_CHARS)}…` : text);
}
