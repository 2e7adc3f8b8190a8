import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Bundle } from "../../core/bundle/schema.ts";
import { consumerSuiteSchema, type Suite } from "../../core/bundle/suite-schema.ts";
import { completeCases } from "../../core/graders/suite.ts";
import { faultsOfSuite } from "../../core/lint/suite-faults.ts";
import { invalid, type Path, validate } from "../../core/util/validation.ts";
import { isRecord } from "../../core/util/values.ts";
import { documentAt, itemsOf, readDocument, restoreSpelling, setAt } from "../files/document.ts";
import { Includes } from "../files/includes.ts";
import { ProjectFiles, projectOf } from "../files/project.ts";
import { withFiles } from "./case.ts";
import { casesIn, listOf, readCases } from "./cases.ts";
import { Findings } from "./findings.ts";
import type { Source } from "./source.ts";

const FIX = "With --skip-unsupported, `haldane cases import` and `haldane init --from` carry over the rest.";

/** Replaces the `cases` of the suite at `path` by the cases that they stand for. Returns what was left behind. */
export async function includeCases(
  document: Includes,
  path: Path,
  files: ProjectFiles,
  bundle?: Source["bundle"],
): Promise<string[]> {
  const findings = new Findings();
  const written = document.at([...path, "cases"]);
  if (written.value === undefined) return [];
  document.mount([...path, "cases"], listOf(await casesIn({ files, findings, bundle }, written), written));
  return findings.conclude({ fix: FIX });
}

export interface SuiteOptions {
  cwd: string;
  /** The cases are read for this bundle, and have to fit it. */
  bundle?: Bundle;
  skipUnsupported?: boolean;
}

/** A suite that stands alone: a file with what `eval` takes, or any file of cases. */
export async function readSuite(
  file: string,
  options: SuiteOptions,
): Promise<{ suite: Suite; notes: string[] }> {
  const { cwd, bundle, skipUnsupported } = options;
  const written = /\.(json|ya?ml)$/i.test(file) ? await readDocument(file) : undefined;
  const isSuite = isRecord(written?.value) && "cases" in written.value;
  const blank = documentAt({ file, locate: () => file }, {});
  const files = filesAround(file, cwd);
  const document = new Includes(isSuite && written ? written : blank, files);

  const source = { files, findings: new Findings(), bundle };
  const list = document.at(["cases"]);
  document.mount(
    ["cases"],
    listOf(isSuite ? await casesIn(source, list) : await readCases(source, file), list),
  );
  for (const [index, grader] of itemsOf(document.at(["expect"])).entries())
    setAt(document.value, ["expect", index], await withFiles(source, grader));
  const notes = source.findings.conclude({ skipUnsupported, fix: FIX });
  restoreSpelling(consumerSuiteSchema, document);
  completeCases(document.value);
  const locate = (at: Path): string => document.locate(at);
  const suite = validate(consumerSuiteSchema, document.value, "invalid_suite", locate);
  const faults = bundle ? faultsOfSuite({ expect: bundle.eval?.expect, ...suite }, bundle) : [];
  if (faults.length > 0) throw invalid("invalid_suite", faults, locate);
  return { suite, notes };
}

/** What a file that was named on the command line may refer to. */
export function filesAround(file: string, cwd: string): ProjectFiles {
  return new ProjectFiles(projectOf(existsSync(file) ? dirname(file) : cwd, cwd));
}
