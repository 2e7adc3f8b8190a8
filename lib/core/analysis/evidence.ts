/**
 * Numbers and flags (0 or 1) about one response; never text. A measure that is absent is unknown.
 * Feedback is `feedback.<name>`, a client's own metric `client.<name>`, a grader's score `grade.<name>`.
 */
export type Measures = Record<string, number>;

export type Arm = "stable" | "candidate";

interface RequestFacts {
  requestId: string;
  /** The index of the policy stage that the route showed when the request began. */
  stage: number;
  /** A hash of the subject, salted with the release id. Absent when the caller named none. */
  subject?: string;
  category?: string;
  /** The chance, fixed before the outcome was known, that this request was recorded. */
  sampleRate: number;
}

export type Observation = RequestFacts &
  (
    | { kind: "response"; arm: Arm; measures: Measures }
    /** One input answered by both bundles, in shadow. */
    | { kind: "pair"; stable: Measures; candidate: Measures }
    /** More measures of an earlier response, such as feedback. It is no further request. */
    | { kind: "score"; arm: Arm; measures: Measures }
  );
