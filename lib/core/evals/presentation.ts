import { type Block, escapeXml } from "../text/document.ts";
import { capitalized, formatCount } from "../text/format.ts";
import { truncate } from "../text/spans.ts";
import { titleOfSuite } from "./plan.ts";
import type { EvalReport, FailingCase, Score, Slice, SuiteReport } from "./report.ts";
import type { CaseResult } from "./results.ts";
import { changeText, percent } from "./wording.ts";

const SHOWN_CHARS = 160;

const WORDS_OF_VERDICT = {
  passed: "passed",
  failed: "failed",
  running: "is running",
  stopped: "was stopped",
};
const WORDS_OF_FAULT = { below_floor: "below the floor", worse_than_stable: "worse than stable" };

export function reportBlocks(subject: string, report: EvalReport, failingShown: number): Block[] {
  const { verdict, reasons, costUsd, suites } = report;
  const cost =
    costUsd > 0 ? [`The calls whose price is known cost $${costUsd.toFixed(costUsd < 1 ? 4 : 2)}.`] : [];
  return [
    { heading: `The eval gate of ${subject} ${WORDS_OF_VERDICT[verdict]}`, level: 2 },
    { list: [...reasons, ...cost] },
    ...suites.filter(({ fallback }) => !fallback).flatMap((suite) => suiteBlocks(suite, failingShown)),
  ];
}

function suiteBlocks(suite: SuiteReport, failingShown: number): Block[] {
  const { overall, categories, failingCount } = suite;
  const title = titleOfSuite(suite);
  const isPaired = overall.stable !== undefined;
  const rowOf = (name: string, { cases, stable, candidate, change, floor, faults }: Slice): string[] => [
    name,
    String(cases),
    ...(isPaired ? [scoreText(stable)] : []),
    scoreText(candidate),
    ...(isPaired ? [change ? changeText(change) : ""] : []),
    floor ? percent(floor) : "",
    faults.map((fault) => WORDS_OF_FAULT[fault]).join(", "),
  ];
  const versions = isPaired ? ["Stable", "Candidate", "Change"] : ["Passed"];
  const failing = suite.failing.slice(0, failingShown);
  const shown = failing.length < failingCount ? `, the first ${failing.length} of them` : "";
  return [
    ...(title ? [{ heading: capitalized(title), level: 3 }] : []),
    {
      table: [
        ["Category", "Cases", ...versions, "Floor", "Fault"],
        rowOf("all", overall),
        ...categories.map((slice) => rowOf(slice.category, slice)),
      ],
    },
    ...retrievalBlocks(overall),
    ...(failing.length > 0
      ? [
          { heading: `${formatCount(failingCount, "failing case")}${shown}`, level: 3 },
          { list: failing.map(caseText) },
        ]
      : []),
  ];
}

function scoreText(score?: Score): string {
  return score ? `${score.passed} (${percent(score.rate)})` : "";
}

function retrievalBlocks({ stable, candidate }: Slice): Block[] {
  const rows = Object.entries({ stable, candidate }).flatMap(([name, score]) => {
    const means = score?.retrieval;
    return means ? [[name, ...[means.recall, means.mrr, means.ndcg].map((mean) => mean.toFixed(3))]] : [];
  });
  return rows.length > 0 ? [{ table: [["Retrieval", "Recall", "MRR", "nDCG"], ...rows] }] : [];
}

function caseText({ id, difficulty, input, isRegression, candidate }: FailingCase): string {
  const { runs, passed, faults, output } = candidate;
  const facts = [
    isRegression && "a regression",
    difficulty,
    runs > 1 && `passed ${passed} of ${runs} runs`,
  ].filter(Boolean);
  const about = facts.length > 0 ? ` (${facts.join(", ")})` : "";
  return `${id}${about}: ${faults.join(" ")} Input: ${excerpt(input)}${output ? ` Answer: ${excerpt(output)}` : ""}`;
}

function excerpt(text: string): string {
  const line = text.replace(/\s+/g, " ").trim();
  return `"${truncate(line, SHOWN_CHARS)}${line.length > SHOWN_CHARS ? "…" : ""}"`;
}

/** A test for each case, and one for the gate, which may pass although cases fail. */
export function junitOf(subject: string, report: EvalReport, results: CaseResult[]): string {
  const isPassed = report.verdict === "passed";
  const tests = [
    {
      name: "gate",
      group: subject,
      kind: isPassed ? undefined : "failure",
      message: report.reasons.join(" "),
      text: "",
    },
    ...results.map(({ id, category, candidate: { runs, passed, errors, faults, output } }) => {
      const kind = passed + errors < runs ? "failure" : "error";
      const group = category ? `${subject}.${category}` : subject;
      return {
        name: id,
        group,
        kind: passed < runs ? kind : undefined,
        message: faults.join(" "),
        text: output,
      };
    }),
  ];
  const countOf = (wanted: string): number => tests.filter(({ kind }) => kind === wanted).length;
  const totals = `name="${escapeXml(subject)}" tests="${tests.length}" failures="${countOf("failure")}" errors="${countOf("error")}"`;
  const lines = tests.map(({ name, group, kind, message, text }) => {
    const fault = kind ? `<${kind} message="${escapeXml(message)}">${escapeXml(text)}</${kind}>` : "";
    return `    <testcase name="${escapeXml(name)}" classname="${escapeXml(group)}">${fault}</testcase>`;
  });
  const head = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite ${totals}>`,
  ];
  return [...head, ...lines, "  </testsuite>", "</testsuites>", ""].join("\n");
}
