import type { Grader } from "../bundle/suite-schema.ts";
import { cannotTell, type Grade, passIf, type RetrievalScores } from "./grade.ts";

const TITLES = { recall: "recall", mrr: "MRR", ndcg: "nDCG" } as const;
const ROUNDING = 1e-9;

/** Where no least score is given, every relevant document has to be among the first k. */
export function gradeRetrieval(wanted: NonNullable<Grader["retrieval"]>, retrievedIds?: string[]): Grade {
  if (!retrievedIds) return cannotTell("has no retrievedIds, which only an http provider returns");
  const { relevant, k, ...given } = wanted;
  const least: Partial<RetrievalScores> = Object.keys(given).length > 0 ? given : { recall: 1 };
  const scores = scoresOf(new Set(relevant), retrievedIds, k);
  const shortfalls = (["recall", "mrr", "ndcg"] as const)
    .filter((name) => scores[name] < (least[name] ?? 0) - ROUNDING)
    .map(
      (name) => `${TITLES[name]}${k ? ` at ${k}` : ""} of ${scores[name].toFixed(2)}, below ${least[name]}`,
    );
  return { ...passIf(shortfalls.length === 0, `has ${shortfalls.join(", and ")}`), retrieval: scores };
}

/** With binary relevance: Järvelin and Kekäläinen (2002). A document that comes twice earns once. */
function scoresOf(
  relevant: Set<string>,
  retrievedIds: string[],
  k = Number.POSITIVE_INFINITY,
): RetrievalScores {
  const top = retrievedIds.slice(0, k);
  const ranks = [...relevant].map((id) => top.indexOf(id) + 1).filter((rank) => rank > 0);
  const bestRanks = Array.from({ length: Math.min(k, relevant.size) }, (_, index) => index + 1);
  const gainOf = (found: number[]): number => found.reduce((sum, rank) => sum + 1 / Math.log2(rank + 1), 0);
  return {
    recall: ranks.length / relevant.size,
    mrr: 1 / Math.min(...ranks),
    ndcg: gainOf(ranks) / gainOf(bestRanks),
  };
}
