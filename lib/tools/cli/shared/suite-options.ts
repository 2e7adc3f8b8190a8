// What `eval` and `ablate` have in common.
import { type Command, Option } from "commander";
import type { BundleOnDisk } from "../../../adapters/bundle-folder/folder.ts";
import type { Suite } from "../../../core/bundle/suite-schema.ts";
import { SMOKE_TAG, suiteOf } from "../../../core/graders/suite.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { LIMITS } from "../../../core/util/limits.ts";
import { suggest } from "../../../core/util/suggest.ts";
import type { LocalEvalOptions } from "./local-eval.ts";
import { addProvider, type CommonOptions, positiveInteger } from "./options.ts";

export interface SuiteOptions extends CommonOptions, LocalEvalOptions {
  markdown?: boolean;
  smoke?: boolean;
  tag?: string;
  repeats?: number;
}

export function withSuiteOptions(command: Command): Command {
  return command
    .addOption(new Option("--markdown", "print Markdown, for a pull request").conflicts("json"))
    .addOption(new Option("--smoke", `run only the cases tagged ${SMOKE_TAG}`).conflicts("tag"))
    .option("--tag <tag>", "run only the cases with this tag, category, difficulty or id")
    .option("--repeats <count>", "run each case this often (default: the suite's)", positiveInteger)
    .option("--provider <name=url>", "add an OpenAI-compatible provider; may be repeated", addProvider)
    .option("--concurrency <count>", "calls at once", positiveInteger, 4)
    .addHelpText(
      "after",
      "\nIt has the providers of ./cdk.json, each with its key from <NAME>_API_KEY, and `simulated`.",
    );
}

/** The part of a bundle's suite that the options ask for. */
export function chosenSuite({ bundle }: BundleOnDisk, options: SuiteOptions): Suite {
  const suite = suiteOf(bundle);
  if (!suite)
    throw new HaldaneError(
      "invalid",
      "no_suite",
      `${bundle.endpoint} has no suite. Add eval.cases to its bundle.yaml.`,
    );
  const repeats = options.repeats ?? suite.repeats;
  if (repeats && repeats > LIMITS.repeats)
    throw new HaldaneError("invalid", "too_many_repeats", `--repeats may be ${LIMITS.repeats} at most.`);
  const tag = options.smoke ? SMOKE_TAG : options.tag;
  if (tag === undefined) return { ...suite, repeats };

  const labels = suite.cases.map(({ tags = [], category, difficulty }) =>
    [...tags, category ?? [], difficulty ?? []].flat(),
  );
  const cases = suite.cases.filter(({ id }, index) => id === tag || labels[index]?.includes(tag));
  if (cases.length > 0) return { ...suite, cases, repeats };
  throw new HaldaneError(
    "invalid",
    "no_cases",
    `No case is tagged ${tag}.${suggest(tag, [...new Set(labels.flat())])}`,
  );
}
