import type { Command } from "commander";
import { readBundle } from "../../../adapters/bundle-folder/folder.ts";
import type { Bundle, Section } from "../../../core/bundle/schema.ts";
import { type Ablation, ablationBlocks, ablationOf, without } from "../../../core/evals/ablation.ts";
import { toMarkdown } from "../../../core/text/document.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { suggest } from "../../../core/util/suggest.ts";
import { blocksText } from "../shared/blocks.ts";
import { type CliContext, EXIT } from "../shared/context.ts";
import { command } from "../shared/options.ts";
import { chosenSuite, type SuiteOptions, withSuiteOptions } from "../shared/suite-options.ts";

interface AblateOptions extends SuiteOptions {
  section?: string;
}

export function registerAblate(program: Command, context: CliContext): void {
  const ablate = command(
    program,
    "ablate [folder]",
    "Run the suite without each prompt section in turn, to see what it holds up",
    ["ablate summarize", "ablate summarize --section tone --repeats 3"],
  ).option("--section <name>", "remove only this section");
  withSuiteOptions(ablate).action(async (folder: string = ".", options: AblateOptions) => {
    const found = await readBundle(folder, context.terminal.cwd);
    const { bundle } = found;
    const suite = chosenSuite(found, options);
    const sections = sectionsOf(bundle, options.section);

    const localEval = new (await import("../shared/local-eval.ts")).LocalEval(
      context,
      options,
      suite.maxCostUsd,
    );
    const ablations: Ablation[] = [];
    try {
      const judge = await localEval.judge(bundle, suite);
      const whole = await localEval.run("the whole prompt", {
        suite,
        judge,
        candidate: await localEval.target(bundle),
      });
      const [fault] = whole.results[0]?.candidate.faults ?? [];
      if (fault && whole.results.every(({ candidate }) => candidate.errors === candidate.runs))
        throw new HaldaneError("unavailable", "no_answers", `Every case met an error. The first: ${fault}`);
      for (const section of sections) {
        const candidate = await localEval.target(without(bundle, section));
        const { results, stoppedBecause } = await localEval.run(`without ${section.name}`, {
          suite,
          judge,
          candidate,
        });
        if (stoppedBecause) {
          context.note(stoppedBecause);
          context.exitCode = EXIT.refused;
          break;
        }
        ablations.push(ablationOf(section, suite, whole.results, results));
      }
    } finally {
      await localEval.close();
    }
    const blocks = ablationBlocks(ablations);
    // `holdsUp` is the released name of the field.
    const results = ablations.map(({ affectedCategories, ...rest }) => ({
      ...rest,
      holdsUp: affectedCategories,
    }));
    context.print(options, { sections: results, costUsd: localEval.costUsd }, () =>
      options.markdown ? toMarkdown(blocks).trimEnd() : blocksText(blocks, context),
    );
  });
}

function sectionsOf({ endpoint, prompt }: Bundle, wanted?: string): Section[] {
  const all = prompt?.system ?? [];
  const sections = all.filter(({ name }) => name === (wanted ?? name));
  if (sections.length > 0) return sections;
  const message = wanted
    ? `${endpoint} has no section ${wanted}.${suggest(
        wanted,
        all.map(({ name }) => name),
      )}`
    : `${endpoint} has no sections under prompt.system.`;
  throw new HaldaneError("invalid", "no_section", message);
}
