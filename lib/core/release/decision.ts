import type { Contract } from "../analysis/contract.ts";
import type { Tally } from "../analysis/tally.ts";
import type { Verdict } from "../analysis/verdict.ts";
import type { QualityTally } from "../quality/quality-tally.ts";
import type { ExtraCalls } from "../routing/comparison-plan.ts";
import type { MajorEvidence } from "./major-evidence.ts";
import type { Hold, Release } from "./release.ts";
import type { Stalls } from "./stalls.ts";

/** All that one analysis knows beside the release itself. */
export interface Evidence {
  /** Absent when it could not be read. */
  tally?: Tally;
  /** The time up to which the tally holds every observation. */
  readUpToMs: number;
  /** An alarm that the policy names and this list lacks is `unknown`. */
  alarms: { name: string; state: "ok" | "alarm" | "unknown" }[];
  /** The one that stable published. */
  contract?: Contract;
  /** The first free major version, where that is not the one after stable's. */
  nextMajor?: string;
  quality?: QualityTally;
  stalls?: Stalls;
  spend?: ExtraCalls;
  /** Set once a burst of 429s has taken the candidate out of traffic. */
  suspendedUntilMs?: number;
  /** Of a major release. */
  major?: MajorEvidence;
}

/** What a step has learned that the release keeps, beside its verdicts. */
export type Findings = Pick<
  Release,
  "quality" | "goal" | "spend" | "needsPairs" | "shadowProof" | "evalCases" | "gate"
>;

/** What one analysis asks for. `give_up` ends a release `inconclusive`. */
export type Decision = { reasons: string[]; verdicts: Verdict[]; findings?: Findings } & (
  | { action: "hold"; hold: Hold }
  | { action: "advance" | "promote" | "roll_back" | "give_up" }
);
