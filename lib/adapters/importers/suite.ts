import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Bundle } from "../../core/bundle/schema.ts";
import { consumerSuiteSchema, type Grader, type Suite } from "../../core/bundle/suite-schema.ts";
import { withRubricsForProse } from "../../core/graders/reference.ts";
import { completeCases, gradersOf, namesUsedBy } from "../../core/graders/suite.ts";
import { faultsOfSuite } from "../../core/lint/suite-faults.ts";
import { invalid, type Path, validate } from "../../core/util/validation.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, itemsOf, parseYaml, restoreSpelling, setAt } from "../files/document.ts";
import { Includes } from "../files/includes.ts";
import { ProjectFiles, projectOf } from "../files/project.ts";
import { readText } from "../files/text.ts";
import { withFiles } from "./case.ts";
import { casesIn, isJsonLines, listOf, readCases } from "./cases.ts";
import { type Column, Findings } from "./findings.ts";
import type { Layout, Source } from "./source.ts";

const FIX = "With --skip-unsupported, `haldane cases import` and `haldane init --from` carry over the rest.";

/** Replaces the `cases` of the suite at `path` by the cases that they stand for. Returns what was left behind. */
export async function includeCases(
  document: Includes,
  path: Path,
  files: ProjectFiles,
  bundle: Bundle,
): Promise<string[]> {
  const findings = new Findings();
  const written = document.at([...path, "cases"]);
  if (written.value === undefined) return [];
  const source = { files, findings, bundle };
  const graders = gradersBeside(await includeGraders(source, document, path), bundle);
  document.mount([...path, "cases"], listOf(await casesIn({ ...source, graders }, written), written));
  return findings.conclude({ fix: FIX });
}

/** Completes the graders of every case in place, and returns them. */
async function includeGraders(source: Source, document: Includes, path: Path): Promise<Grader[]> {
  const graders = [];
  for (const grader of itemsOf(document.at([...path, "expect"])))
    graders.push(await withFiles(source, grader));
  for (const [index, grader] of graders.entries()) setAt(document.value, [...path, "expect", index], grader);
  return graders.map(Object);
}

function gradersBeside(expect: Grader[], bundle?: Bundle): Source["graders"] {
  const all = [...expect, ...(bundle?.postconditions ?? [])];
  return { isAny: expect.length > 0, names: all.flatMap(namesUsedBy) };
}

/** What an import has to tell its user. */
export interface Account {
  notes: string[];
  columns: Column[];
  warnings: string[];
}

/** A gate of cases that nothing grades passes any answer, which must not go unnoticed. */
export function ungradedWarnings(suite: Suite | undefined): string[] {
  const count = suite?.cases.filter((each) => gradersOf(each, suite).length === 0).length ?? 0;
  if (!suite || count === 0) return [];
  const share =
    count === suite.cases.length
      ? "NO CASE HAS A GRADER"
      : `No grader was found for ${count} of ${suite.cases.length} cases`;
  return [
    `${share}, so any answer passes. Name the reference answer with --column NAME=expected, or add graders under eval.expect.`,
  ];
}

/** For a new import alone: a file that a bundle names keeps its graders, and so its digest. `shared` grade every case too. */
export function gradedByMeaning(suite: Suite, notes: string[], shared: Grader[] = []): Suite {
  const whole = { ...suite, expect: [...(suite.expect ?? []), ...shared] };
  const cases = withRubricsForProse(whole);
  const count = cases.filter((each, index) => each !== suite.cases[index]).length;
  if (count > 0)
    notes.push(
      `The references have sentences, so a rubric grades ${count} of ${cases.length} cases by meaning. That takes a model as judge: set eval.judge. To compare letter for letter, give --column NAME=equals.`,
    );
  return { ...suite, cases };
}

export interface SuiteOptions extends Layout {
  cwd: string;
  /** The cases are read for this bundle, and have to fit it. */
  bundle?: Bundle;
  skipUnsupported?: boolean;
}

/** A suite that stands alone: a file with what `eval` takes, or any file of cases. */
export async function readSuite(file: string, options: SuiteOptions): Promise<{ suite: Suite } & Account> {
  const { cwd, bundle, skipUnsupported, encoding, sheet, columns } = options;
  const written = await readMap(file, encoding);
  const isSuite = "cases" in Object(written?.value);
  const blank = documentAt({ file, locate: () => file }, {});
  const files = filesAround(file, cwd);
  const document = new Includes(isSuite && written ? written : blank, files);

  const findings = new Findings();
  const own = await includeGraders({ files, findings }, document, []);
  const graders = gradersBeside([...own, ...(bundle?.eval?.expect ?? [])], bundle);
  const source = { files, findings, bundle, graders, layout: { encoding, sheet, columns } };
  const list = document.at(["cases"]);
  document.mount(
    ["cases"],
    listOf(isSuite ? await casesIn(source, list) : await readCases(source, file), list),
  );
  const notes = findings.conclude({ skipUnsupported, fix: FIX });
  restoreSpelling(consumerSuiteSchema, document);
  completeCases(document.value);
  const locate = (at: Path): string => document.locate(at);
  const suite = validate(consumerSuiteSchema, document.value, "invalid_suite", locate);
  const whole = { expect: bundle?.eval?.expect, ...suite };
  const faults = bundle ? faultsOfSuite(whole, bundle) : [];
  if (faults.length > 0) throw invalid("invalid_suite", faults, locate);
  return { suite, notes, columns: findings.columns, warnings: ungradedWarnings(whole) };
}

/** A file of YAML or JSON that is one map, as a suite and a configuration are. Any other is left to the readers of cases. */
export async function readMap(file: string, encoding?: string): Promise<Document | undefined> {
  if (!/\.(json|ya?ml)$/i.test(file)) return undefined;
  const text = await readText(file, { encoding });
  if (/^\s*(\[|- )/.test(text) || isJsonLines(text)) return undefined;
  const document = parseYaml(text, file);
  return isRecord(document.value) ? document : undefined;
}

/** What a file that was named on the command line may refer to. */
export function filesAround(file: string, cwd: string): ProjectFiles {
  return new ProjectFiles(projectOf(existsSync(file) ? dirname(file) : cwd, cwd));
}
