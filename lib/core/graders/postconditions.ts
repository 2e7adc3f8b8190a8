import type { Arm } from "../analysis/evidence.ts";
import { isSameLine } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { Postcondition } from "../bundle/suite-schema.ts";
import { sortedJson } from "../util/values.ts";
import { sampleRateOf } from "./sampling.ts";
import { nameOf } from "./suite.ts";

export interface LivePostcondition {
  grader: Postcondition;
  /** Such as `grade.polite`. */
  measure: string;
  /** Whose bundle names its judge. */
  owner: Arm;
  isCandidates: boolean;
}

/**
 * What scores a release's traffic: the candidate's postconditions, and stable's if it is given. One of stable's that the
 * candidate has changed goes on as `grade.stable.<name>`.
 */
export function livePostconditionsOf(candidate: Bundle, stable?: Bundle): LivePostcondition[] {
  const essence = ({ sampleRate, ...grader }: Postcondition): string => sortedJson(grader);
  const [own, inherited] = [
    candidate.postconditions ?? [],
    (stable && isSameLine(stable, candidate) && stable.postconditions) || [],
  ];
  const twinIn = (list: Postcondition[], grader: Postcondition): Postcondition | undefined =>
    list.find((each) => essence(each) === essence(grader));
  const all = [
    ...own.map((grader): LivePostcondition => {
      const twin = twinIn(inherited, grader);
      const sampleRate = Math.max(sampleRateOf(grader), twin ? sampleRateOf(twin) : 0);
      return {
        grader: { ...grader, sampleRate },
        measure: `grade.${nameOf(grader)}`,
        owner: twin ? "stable" : "candidate",
        isCandidates: true,
      };
    }),
    ...inherited
      .filter((grader) => !twinIn(own, grader))
      .map((grader): LivePostcondition => {
        const isTaken = own.some((each) => nameOf(each) === nameOf(grader));
        return {
          grader,
          measure: `grade.${isTaken ? "stable." : ""}${nameOf(grader)}`,
          owner: "stable",
          isCandidates: false,
        };
      }),
  ];
  return all.filter(({ grader }) => sampleRateOf(grader) > 0);
}
