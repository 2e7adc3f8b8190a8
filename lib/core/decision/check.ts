import type { CheckStatus, Finding, Hold, Release } from "../release/release.ts";
import type { Route } from "../routing/route.ts";
import type { Reason } from "./wording.ts";

/** What every check may read. */
export interface Context {
  route: Route;
  release: Release;
  nowMs: number;
}

/** One question about a release. It is pure, and knows of the other checks only what those before it answered. */
export interface Check<Given extends Context = Context> {
  name: string;
  /** Whether the policy asks for it in this stage. By default it does. */
  appliesTo?(given: Given): boolean;
  run(given: Given, earlier: NamedResult[]): Result;
}

export interface Result {
  status: CheckStatus;
  reasons: Reason[];
  hold?: Hold;
  /** What an approval would accept. */
  findings?: Finding[];
  /** Signs of trouble that are not significant. They are told if the release is stopped. */
  warnings?: Reason[];
  /** It failed without showing harm. */
  isInconclusive?: boolean;
}

export interface NamedResult extends Result {
  name: string;
}

export const fail = (...reasons: Reason[]): Result => ({ status: "fail", reasons });

export const giveUp = (...reasons: Reason[]): Result => ({ ...fail(...reasons), isInconclusive: true });

export const needsPerson = (hold: Hold, ...reasons: Reason[]): Result => ({
  status: "needs_person",
  hold,
  reasons,
});

/** A person is asked, and their approval accepts these findings. */
export const needsAcceptance = (hold: Hold, findings: Finding[], ...reasons: Reason[]): Result => ({
  ...needsPerson(hold, ...reasons, { code: "how_to_accept" }),
  findings,
});

export const pending = (hold: Hold, ...reasons: Reason[]): Result => ({ status: "pending", hold, reasons });

export const pass = (...reasons: Reason[]): Result => ({ status: "pass", reasons });

export const skipped = (...reasons: [Reason, ...Reason[]]): Result => ({ status: "skipped", reasons });

export function letsThrough({ status }: Result): boolean {
  return status === "pass" || status === "skipped";
}
