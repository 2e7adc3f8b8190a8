import type { Command } from "commander";
import { readBundle } from "../../../adapters/bundle-folder/folder.ts";
import { yamlOf } from "../../../adapters/importers/bundle-files.ts";
import { type Account, gradedByMeaning, readSuite } from "../../../adapters/importers/suite.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import type { Case } from "../../../core/bundle/suite-schema.ts";
import { caseFromExample, type FailedExample } from "../../../core/evals/case-from-example.ts";
import { suiteOf } from "../../../core/graders/suite.ts";
import type { Release } from "../../../core/release/release.ts";
import { formatCount } from "../../../core/text/format.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { sortedJson } from "../../../core/util/values.ts";
import type { SampledRequest } from "../../../services/control/request-lookup.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import {
  accountLines,
  type LayoutOptions,
  layoutOf,
  warnOf,
  withLayoutOptions,
} from "../shared/import-options.ts";
import { type CommonOptions, command } from "../shared/options.ts";
import { writeOutput } from "../shared/output-file.ts";
import { bundlePathOf } from "../shared/published.ts";
import { isReleaseId } from "../shared/targets.ts";

interface CasesOptions extends CommonOptions, LayoutOptions {
  out?: string;
  bundle?: string;
  skipUnsupported?: boolean;
}

const OUT = ["-o, --out <file>", "write them to a new YAML file (default: print them)"] as const;

export function registerCases(program: Command, context: CliContext): void {
  const cases = program
    .command("cases")
    .description("Make eval cases from other tools' files, or from a release's failures");

  const importing = command(
    cases,
    "import <file>",
    "Turn a workbook, CSV, JSON Lines, JSON, YAML or promptfoo's tests into Haldane's YAML",
    [
      "cases import tests.csv --bundle summarize --out summarize/cases.yaml",
      "cases import promptfooconfig.yaml --skip-unsupported",
      "cases import golden.xlsx --column Solution=expected --column Team=ignore",
    ],
  );
  withLayoutOptions(importing)
    .option("--bundle <folder>", "match columns and values to this bundle's variables")
    .option("--skip-unsupported", "leave out what cannot be carried over, and name it")
    .option(...OUT)
    .action(async (file: string, options: CasesOptions) => {
      const { cwd } = context.terminal;
      const bundle =
        options.bundle === undefined ? undefined : (await readBundle(options.bundle, cwd)).bundle;
      const { suite, ...account } = await readSuite(file, {
        ...layoutOf(options),
        cwd,
        bundle,
        skipUnsupported: options.skipUnsupported,
      });
      const settings = Object.keys(suite).filter((key) => key !== "cases");
      account.notes.push(...settings.map((key) => `${key} is no case. It belongs under eval.`));
      const { cases } = gradedByMeaning(suite, account.notes, bundle && suiteOf(bundle)?.expect);
      await deliver(context, options, cases, account);
    });

  command(
    cases,
    "from <release-or-request>",
    "Turn a release's failing examples, or one request, into cases",
    [
      "cases from req_0myc87pc0bda50b1e45730b92",
      "cases from rel_0mjd3k2a100f3a9c41b7e --out summarize/regressions.yaml",
    ],
  )
    .option(...OUT)
    .action(async (id: string, options: CasesOptions) => {
      const notes = [
        "Their text is callers', with personal data redacted where it has a fixed form. Read it before you commit it.",
      ];
      const cases = await (isReleaseId(id) ? failuresOf : caseOfRequest)(context, id);
      await deliver(context, options, cases, { notes, columns: [], warnings: [] });
    });
}

async function caseOfRequest(context: CliContext, id: string): Promise<Case[]> {
  const request = await context.api().json<SampledRequest>("GET", route`/v1/requests/${id}`);
  if (request.case) return [request.case];
  const message = `The text of ${id} is not kept. A release keeps it where its policy sets keepTextDays.`;
  throw new HaldaneError("not_found", "no_examples", message);
}

async function failuresOf(context: CliContext, id: string): Promise<Case[]> {
  const api = context.api();
  const { endpoint, environment, candidate, policy } = await api.json<Release>(
    "GET",
    route`/v1/releases/${id}`,
  );
  const examples = await api.list<FailedExample>(route`/v1/releases/${id}/examples`);
  const failures = new Map(
    examples.filter(({ faults }) => faults.length > 0).map((each) => [sortedJson(each.input), each]),
  );
  if (failures.size === 0) {
    const cause = policy.keepTextDays
      ? "None failed, or they have expired."
      : "Its policy does not set keepTextDays.";
    throw new HaldaneError("not_found", "no_examples", `${id} has kept no failing example. ${cause}`);
  }
  const path = bundlePathOf(`${endpoint}@${candidate.version}`);
  const { bundle } = await api.json<{ bundle: Bundle }>("GET", path, { query: { environment } });
  return [...failures.values()].map((failure) => caseFromExample(failure, bundle));
}

async function deliver(
  context: CliContext,
  options: CasesOptions,
  cases: Case[],
  account: Account,
): Promise<void> {
  const { out } = options;
  if (out) await writeOutput(out, yamlOf(cases), "wx");
  for (const line of accountLines(account)) context.note(line);
  context.print(options, { cases, ...account }, () =>
    out
      ? `Wrote ${formatCount(cases.length, "case")} to ${out}. List that file under eval.cases.`
      : yamlOf(cases).trimEnd(),
  );
  warnOf(context, account);
}
