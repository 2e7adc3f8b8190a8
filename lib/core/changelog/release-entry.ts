import { type Contract, termsOf } from "../analysis/contract.ts";
import { contractBoundary, FIXED_SAMPLE, proofBoundary } from "../analysis/risk.ts";
import { describeShift } from "../analysis/shift.ts";
import { emptyTally, type Tally } from "../analysis/tally.ts";
import { majorOf } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import { type Answers, slicesOf } from "../comparison/sample.ts";
import { isFinal, type Release } from "../release/release.ts";
import { adviceOn, adviceOnDecisions, NO_ACTION } from "./advice.ts";
import type { BehaviorBaseline } from "./behavior-baseline.ts";
import { findingSince } from "./behavior-baseline.ts";
import { diffBundles } from "./bundle-diff.ts";
import { type Change, highestBump } from "./change.ts";
import { type ChangelogEntry, partsOf } from "./entry.ts";
import { type Finding, findingsOf } from "./finding.ts";

export interface EndedRelease {
  release: Release;
  /** The baseline's bundle. A first release has none. */
  before?: Bundle;
  after: Bundle;
  /** Absent if the release saw no traffic. */
  tally?: Tally;
  /** The measures of both versions on each case of the eval suite. */
  evalAnswers?: Answers[];
  /** The first release of the line, where that is not the baseline itself. */
  first?: { version: string; behavior: BehaviorBaseline };
}

export function releaseEntryOf(ended: EndedRelease): ChangelogEntry {
  const { release, before, after, tally, evalAnswers = [] } = ended;
  const { id, endpoint, environment, state, policy } = release;
  if (!isFinal(state)) throw new Error(`Release ${id} has not ended, so it has no changelog entry yet.`);

  const changes = before ? diffBundles(before, after) : [];
  const findings = before ? findingsOfRelease(ended) : [];
  const breaking = [
    ...changes.filter(({ bump }) => bump === "major").map(({ summary }) => summary),
    ...findings.filter((each) => each.breaking).map((each) => `${describeShift(each)}.`),
  ];
  const categories = [...policy.guardrails, ...evalAnswers].flatMap(({ category }) => category ?? []);
  return {
    id,
    kind: "release",
    at: release.endedAt ?? release.startedAt,
    endpoint,
    environment,
    version: after.version,
    baseline: before?.version,
    outcome: state,
    description: after.description,
    bump: breaking.length > 0 ? "major" : highestBump(changes.map(({ bump }) => bump)),
    evidence: { requests: tally?.requests ?? 0, evalCases: evalAnswers.length },
    breaking,
    changes,
    parts: partsOf(findings),
    answerChange: release.quality?.answerChange,
    contentChecks: release.contentChecks,
    creep: creepOf(ended, findings),
    intendedShifts: policy.intendedShifts.map(({ metric, reason }) => ({ metric, reason })),
    actions: actionsOf(ended, changes, findings),
    reasons: release.reasons,
    publicCategories: [...new Set([...(after.manifest?.categories ?? []), ...categories])],
  };
}

function findingsOfRelease({
  release,
  before,
  tally = emptyTally(),
  evalAnswers = [],
}: EndedRelease): Finding[] {
  const { contract = {}, version = "" } = before ?? {};
  const inEval = findingsOf(slicesOf(evalAnswers), contract, FIXED_SAMPLE);
  const staysInLine = release.state === "promoted" && majorOf(release.candidate.version) === majorOf(version);
  return merged(trafficFindings(tally, contract), inEval).map((finding) => {
    const intended = release.policy.intendedShifts.find(({ metric }) => metric === finding.name)?.reason;
    // Within a line, a default term gives way to an intended shift, and a published one does not.
    const isExcused = staysInLine && intended !== undefined && !(finding.name in contract);
    return { ...finding, intended, breaking: finding.breaking && !isExcused };
  });
}

/** Live traffic is what callers meet, so the eval suite speaks only on what the traffic leaves open. */
function merged(inTraffic: Finding[], inEval: Finding[]): Finding[] {
  const findings = new Map<string, Finding>(
    inTraffic.map((each) => [each.name, { ...each, source: "traffic" }]),
  );
  for (const finding of inEval) {
    const live = findings.get(finding.name);
    if (live && live.verdict !== "undetermined") continue;
    if (!live || finding.verdict !== "undetermined" || finding.samples.candidate > live.samples.candidate)
      findings.set(finding.name, { ...finding, source: "eval" });
  }
  return [...findings.values()];
}

/** A move is shown as strictly as a breach of the contract, and its absence as strictly as a guardrail's proof. */
function trafficFindings(tally: Tally, contract?: Contract): Finding[] {
  const asProof = findingsOf(tally, contract, proofBoundary);
  return findingsOf(tally, contract, contractBoundary(termsOf(contract).length)).map(
    (finding) =>
      asProof.find(({ name, verdict }) => name === finding.name && verdict === "unchanged") ?? finding,
  );
}

/** Each of several releases can keep to the contract while together they leave it. */
function creepOf({ first, tally, after }: EndedRelease, findings: Finding[]): ChangelogEntry["creep"] {
  if (!first || !tally) return undefined;
  const moved = first.behavior.metrics
    .map((then) => findingSince(then, tally.overall, "candidate", after.contract, FIXED_SAMPLE))
    .filter(
      ({ name, breaking }) =>
        breaking && !findings.some((each) => each.name === name && each.verdict === "changed"),
    );
  return moved.length > 0 ? { since: first.version, moved } : undefined;
}

function actionsOf(ended: EndedRelease, changes: Change[], findings: Finding[]): string[] {
  const { release, before, after } = ended;
  const { endpoint, version } = after;
  const line = majorOf(version);
  if (release.state !== "promoted") {
    const sequel = before ? `, and ${before.version} still serves` : "";
    const seen =
      release.state === "rejected" ? [] : [`Any answers that it gave carry ${version} in Haldane-Version.`];
    return [`Nothing: ${version} did not go live${sequel}.`, ...seen];
  }
  if (!before) return [`Call ${endpoint}@${line} to receive its fixes, and never a breaking change.`];
  const advice = [
    ...adviceOnDecisions(release.quality?.answerChange),
    ...adviceOn(changes, findings),
    ...adviceOn([], creepOf(ended, findings)?.moved ?? []),
  ];
  if (line > majorOf(before.version)) {
    const stay = `To stay on ${before.version} and its fixes, call ${endpoint}@${majorOf(before.version)}: ${endpoint} alone now means ${version}.`;
    return [stay, ...advice];
  }
  return advice.length > 0 ? advice : [NO_ACTION];
}
