/**
 * Numbers and flags (0 or 1) about one response; never text. A measure that is absent is unknown.
 * Feedback is `feedback.<name>`, a client's own metric `client.<name>`, a grader's score `grade.<name>`.
 */
export type Measures = Record<string, number>;

export type Arm = "stable" | "candidate";

/** How one decision of a pair's two answers compares. */
export interface FieldComparison {
  /** A hash of the field's name. */
  id: string;
  /** Only of a field that the bundle names, or that most answers have: any other name could be a caller's text. */
  name?: string;
  changed: boolean;
  /** Stable, asked again, decided otherwise. */
  unstable?: boolean;
  /** Stable's and the candidate's, of a boolean or of an enum in the bundle's own schema. */
  values?: string[];
}

export type Preference = Arm | "tie";

/** What the judge made of a pair. */
export interface Judgment {
  /** `same` is in observations of 1b35602, for answers that were equal. */
  verdict: Preference | "same" | "failed";
  /** Asked again with the order swapped, it chose the same answer, the same position, or neither. */
  swapped?: "answer" | "position" | "neither";
  /** Whether it preferred a real answer to a decoy, and if not, whether it called a tie. */
  caughtPlant?: boolean;
  tiedDecoy?: boolean;
  /** Its verdict when it reads the candidate's instructions in place of stable's. */
  byNew?: Preference;
}

/** How the candidate's answer compares with the anchor's, which stands in stable's place. */
export type AnchorComparison =
  "failed" | { differs: boolean; changed: boolean; verdict?: Preference | "failed" };

export interface PairInput {
  /** A salted hash, by which repeats of one input are known. */
  id: string;
  /** Names such as `turn:2` and `tool:search`. */
  slices: string[];
}

/** What the right answer, which a caller sent later, makes of a pair that differs. */
export interface KnownLabel {
  preferred: Preference;
  /** Whether either answer was the expected one. */
  isMatched: boolean;
  input?: PairInput;
}

/** How the two answers of a pair compare in what they say. Absent where either call failed. */
export interface PairComparison {
  /** In any way, prose included. */
  differs: boolean;
  /** In more than the decisions. */
  proseDiffers?: boolean;
  fields: FieldComparison[];
  /** Set if stable was asked again: whether it gave an answer to compare. */
  repeated?: boolean;
  /** Set where a judge could have been asked. A client that calls the model itself sends no text to one. */
  isJudgeable?: boolean;
  judgment?: Judgment;
  anchor?: AnchorComparison;
}

/** `opted_in`: its caller named the new line. `unfit`: it was written for the old line, and the new one cannot take it. */
export const COHORTS = ["opted_in", "unfit"] as const;

export type Cohort = (typeof COHORTS)[number];

export interface RequestContext {
  requestId: string;
  /** The index of the policy stage that the route showed when the request began. */
  stage: number;
  /** A hash of the subject, salted with the release id. Absent when the caller named none. */
  subject?: string;
  category?: string;
  /** Keeps a request of a major release out of its comparison with stable. */
  cohort?: Cohort;
  /** The chance, fixed before the outcome was known, that this request was recorded. */
  sampleRate: number;
}

export interface LiveResponse extends RequestContext {
  kind: "response";
  arm: Arm;
  measures: Measures;
  /** The candidate failed or stalled, and the caller got an answer from stable. */
  rescued?: boolean;
}

/** One input answered by both versions. */
export interface Pair extends RequestContext, Record<Arm, Measures> {
  kind: "pair";
  comparison?: PairComparison;
  input?: PairInput;
}

/** More measures of an earlier response, such as feedback. It is no further request. */
interface Score extends RequestContext {
  kind: "score";
  arm: Arm;
  measures: Measures;
  /** In place of measures, for a request that was shadowed. */
  label?: KnownLabel;
}

export type Observation = LiveResponse | Pair | Score;

export function measuresOf(observation: Observation): Measures[] {
  return observation.kind === "pair" ? [observation.stable, observation.candidate] : [observation.measures];
}

/** The observation with each arm's measures changed. It is the same object if none were. */
export function withMeasures(
  observation: Observation,
  change: (measures: Measures, arm: Arm) => Measures,
): Observation {
  if (observation.kind !== "pair") {
    const measures = change(observation.measures, observation.arm);
    return measures === observation.measures ? observation : { ...observation, measures };
  }
  const [stable, candidate] = [
    change(observation.stable, "stable"),
    change(observation.candidate, "candidate"),
  ];
  return stable === observation.stable && candidate === observation.candidate
    ? observation
    : { ...observation, stable, candidate };
}
