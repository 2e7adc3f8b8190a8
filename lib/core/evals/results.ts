import type { Arm, Measures } from "../analysis/evidence.ts";
import type { Case } from "../bundle/suite-schema.ts";
import type { Grade, RetrievalScores } from "../graders/grade.ts";
import { textOfInput } from "../graders/suite.ts";
import { truncate } from "../text/spans.ts";
import { groupBy } from "../util/values.ts";
import type { CaseAnswer } from "./report.ts";

const INPUT_CHARS = 300;

/** One run of one case on one version. */
export interface Attempt {
  caseId: string;
  arm: Arm;
  repeat: number;
  verdict: Grade["verdict"];
  faults: string[];
  output: string;
  measures: Measures;
  retrieval?: RetrievalScores;
}

/** A version's runs of one case. Its measures are those of the first, so that each case counts once. */
export type ArmResult = CaseAnswer & Pick<Attempt, "measures" | "retrieval">;

export interface CaseResult extends Pick<Case, "id" | "category" | "difficulty"> {
  input: string;
  candidate: ArmResult;
  stable?: ArmResult;
}

/** The results of the cases that the candidate has run, in the order of the cases. */
export function resultsOf(cases: Case[], attempts: Attempt[]): CaseResult[] {
  const byCase = groupBy(attempts, ({ arm, caseId }) => `${arm} ${caseId}`);
  return cases.flatMap((each) => {
    const { id, category, difficulty } = each;
    const candidate = armResultOf(byCase.get(`candidate ${id}`));
    const stable = armResultOf(byCase.get(`stable ${id}`));
    const input = truncate(textOfInput(each), INPUT_CHARS);
    return candidate ? [{ id, category, difficulty, input, candidate, stable }] : [];
  });
}

function armResultOf(attempts: Attempt[] = []): ArmResult | undefined {
  const first = attempts.find(({ repeat }) => repeat === 0);
  if (!first) return undefined;
  const { faults, output } = attempts.find(({ verdict }) => verdict !== "pass") ?? first;
  const countOf = (wanted: Attempt["verdict"]): number =>
    attempts.filter(({ verdict }) => verdict === wanted).length;
  return {
    runs: attempts.length,
    passed: countOf("pass"),
    errors: countOf("error"),
    faults,
    output,
    measures: first.measures,
    retrieval: meanRetrieval(attempts),
  };
}

export function meanRetrieval(holders: { retrieval?: RetrievalScores }[]): RetrievalScores | undefined {
  const scores = holders.flatMap(({ retrieval }) => retrieval ?? []);
  const meanOf = (name: keyof RetrievalScores): number =>
    scores.reduce((sum, each) => sum + each[name], 0) / scores.length;
  return scores.length > 0
    ? { recall: meanOf("recall"), mrr: meanOf("mrr"), ndcg: meanOf("ndcg") }
    : undefined;
}

/** Sets the candidate of an earlier run in the place of stable. */
export function comparedWith(results: CaseResult[], earlier: CaseResult[]): CaseResult[] {
  const byId = new Map(earlier.map(({ id, candidate }) => [id, candidate]));
  return results.map((result) => ({ ...result, stable: byId.get(result.id) }));
}
