// Runs suites on this machine, with the code that a release runs them with.
import { setTimeout as sleep } from "node:timers/promises";
import { pricesOf } from "../../../adapters/providers/prices.ts";
import { acceptsTrialCalls } from "../../../adapters/providers/registry.ts";
import { digestOf } from "../../../core/bundle/digest.ts";
import type { Bundle, PublishedBundle } from "../../../core/bundle/schema.ts";
import type { Suite } from "../../../core/bundle/suite-schema.ts";
import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import {
  judgeModelOf,
  judgeOf,
  OverBudget,
  Postponed,
  underTest,
  withCallPolicy,
} from "../../../core/evals/calls.ts";
import { type Attempt, type CaseResult, resultsOf } from "../../../core/evals/results.ts";
import { runSuite, type SuiteRun, type Target } from "../../../core/evals/run.ts";
import type { Ask, Judge } from "../../../core/graders/grade.ts";
import { applicationsOf, gradersOf } from "../../../core/graders/suite.ts";
import type { Model } from "../../../core/protocol/model.ts";
import type { Outcome } from "../../../core/protocol/outcome.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { suggest } from "../../../core/util/suggest.ts";
import { MINUTE_MS, SECOND_MS } from "../../../core/util/time.ts";
import { createRunner } from "../../../services/runner/runner.ts";
import { deployedProviders, keyVariableOf } from "../../local/providers.ts";
import { type Simulator, startSimulator } from "../../simulator/server.ts";
import type { CliContext } from "./context.ts";
import { progressBar } from "./progress.ts";

const SIMULATED = "simulated";
const LONGEST_WAIT_MS = 5 * MINUTE_MS;

export interface LocalEvalOptions {
  provider?: ProviderConfig[];
  concurrency: number;
}

export interface LocalRun {
  results: CaseResult[];
  answers: (Attempt & { outcome: Outcome })[];
  /** Why it is unfinished, if it is. */
  stoppedBecause?: string;
}

export class LocalEval {
  /** What its calls have cost, as far as their prices are known. */
  costUsd = 0;
  readonly #context: CliContext;
  readonly #options: LocalEvalOptions;
  readonly #wrap: (ask: Ask) => Ask;
  #simulator?: Simulator;

  constructor(context: CliContext, options: LocalEvalOptions, maxCostUsd?: number) {
    this.#context = context;
    this.#options = options;
    const spend = (costUsd: number): number => {
      this.costUsd += costUsd;
      return this.costUsd;
    };
    this.#wrap = withCallPolicy({
      clock: Date.now,
      sleep,
      longestWaitMs: LONGEST_WAIT_MS,
      maxCostUsd,
      spend,
    });
  }

  async target(bundle: Bundle): Promise<Target> {
    return { bundle, ask: await this.#askOf(bundle, bundle.model, (published) => published) };
  }

  /** A suite with no rubric needs no judge, and so no key for one. */
  async judge(bundle: Bundle, suite: Suite): Promise<Judge> {
    const isNeeded = suite.cases.some((each) => gradersOf(each, suite).some(({ rubric }) => rubric));
    const asks = new Map<string | undefined, Ask>();
    if (isNeeded) asks.set(undefined, await this.#askOf(bundle, judgeModelOf(bundle), judgeOf));
    for (const [key, application] of new Map(
      applicationsOf(suite).map((each) => [JSON.stringify(each), each]),
    ))
      asks.set(key, await this.#askOf(bundle, application, (published) => judgeOf(published, application)));
    return (input, application) =>
      asks.get(JSON.stringify(application))?.(input) ??
      Promise.reject(new Error("The suite has no such judge."));
  }

  async run(label: string, suiteRun: Omit<SuiteRun, "concurrency">): Promise<LocalRun> {
    const { suite, stable } = suiteRun;
    const total = suite.cases.length * (suite.repeats ?? 1) * (stable ? 2 : 1);
    const bar = progressBar(this.#context.terminal.stderr, label, total);
    const answers: LocalRun["answers"] = [];
    const onAttempt = (attempt: Attempt, outcome: Outcome): void => {
      answers.push({ ...attempt, outcome });
      bar.advance();
    };
    try {
      for (;;) {
        const done = [...answers];
        try {
          return {
            results: await runSuite({ ...suiteRun, concurrency: this.#options.concurrency, done, onAttempt }),
            answers,
          };
        } catch (error) {
          if (error instanceof OverBudget)
            return { results: resultsOf(suite.cases, answers), answers, stoppedBecause: error.message };
          if (!(error instanceof Postponed)) throw error;
          if (answers.length === done.length) throw rateLimited(error);
        }
      }
    } finally {
      bar.clear();
    }
  }

  async close(): Promise<void> {
    await this.#simulator?.close();
  }

  async #askOf(
    bundle: Bundle,
    model: Model,
    pick: (published: PublishedBundle) => PublishedBundle,
  ): Promise<Ask> {
    const provider = await this.#providerOf(model);
    const apiKey = this.#context.terminal.env[keyVariableOf(provider)]?.trim() || undefined;
    if (provider.secret && !apiKey)
      throw new HaldaneError(
        "invalid",
        "no_api_key",
        `Set ${keyVariableOf(provider)} to call ${provider.name} from here, or answer from a recording with --replay.`,
      );
    const run = createRunner({ providers: [provider], apiKeyOf: () => apiKey });
    const tested = underTest(
      pick({ bundle, digest: digestOf(bundle), prices: await pricesOf(bundle, [provider]) }),
    );
    return this.#wrap(async (input) => (await run(tested, input, { purpose: "eval" })).outcome);
  }

  async #providerOf({ provider: name }: Model): Promise<ProviderConfig> {
    const known = [
      ...(await deployedProviders(this.#context.terminal.cwd)),
      ...(this.#options.provider ?? []),
    ];
    const found = known.findLast((each) => each.name === name);
    if (found && acceptsTrialCalls(found)) return found;
    if (found) {
      const message = `The provider ${name} takes no eval calls. Set its acceptsTrialCalls once it runs them without side effects.`;
      throw new HaldaneError("invalid", "trial_calls_refused", message);
    }
    if (name !== SIMULATED) {
      const hint = suggest(name, [...known.map((each) => each.name), SIMULATED]);
      throw new HaldaneError(
        "invalid",
        "unknown_provider",
        `No provider is named "${name}". Add it to cdk.json, or give --provider ${name}=<url>.${hint}`,
      );
    }
    if (!this.#simulator)
      this.#context.note(
        this.#context.paint(
          "dim",
          "The simulated provider makes its answers up. They say nothing of a real model.",
        ),
      );
    this.#simulator ??= await startSimulator();
    return { name, kind: "openai", url: this.#simulator.url };
  }
}

function rateLimited({ untilMs }: Postponed): HaldaneError {
  const seconds = Math.max(1, Math.ceil((untilMs - Date.now()) / SECOND_MS));
  const message = `The provider keeps limiting these calls. Try again in ${seconds} seconds, or with a lower --concurrency.`;
  return new HaldaneError("rate_limited", "provider_rate_limited", message);
}
