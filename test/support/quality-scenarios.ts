// Releases whose answers are public recordings of real models. The traffic, the reviewer and most judges are simulated.
import { readFileSync } from "node:fs";
import { groupBy } from "../../lib/core/util/values.ts";
import { pick } from "./seeded.ts";
import { arrivals } from "./traffic.ts";
import { NAMED_JUDGE, NO_JUDGE } from "./whole-release.ts";

const said = (text) => ({ text, toolCalls: [], latencyMs: 500 });
const isHeld = ({ hold }) => hold?.waitingFor === "review" || hold?.waitingFor === "budget";

/** `folder` holds the public test data. */
export function qualityScenarios(folder) {
  const files = new Map();
  function rowsOf(path) {
    if (!files.has(path))
      files.set(
        path,
        readFileSync(`${folder}/${path}.jsonl`, "utf8")
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line)),
      );
    return files.get(path);
  }

  /** Each request is one of the inputs that both hold, and counts as a new one. Asked again, stable gives its other recorded run, if it has one. */
  function recordings(stable, candidate, more = (_random) => ({})) {
    let inputs = [];
    return (random) => {
      if (inputs.length === 0) {
        const [before, after] = [stable, candidate].map((name) =>
          groupBy(rowsOf(`recordings/${name}`), ({ input }) => input),
        );
        inputs = [...before]
          .filter(([input]) => after.has(input))
          .map(([input, rows]) => ({ input, stable: rows, candidate: after.get(input) }));
      }
      const nextTime = arrivals(random, 10_000);
      return {
        policy: NO_JUDGE,
        until: isHeld,
        next: () => ({
          ...pick(random, inputs),
          input: undefined,
          seconds: nextTime(),
          run: Number(random() < 0.5),
        }),
        answer(arm, request, { isRepeat }) {
          const run = request.run + Number(isRepeat || arm === "candidate");
          return said(request[arm][run % request[arm].length].output);
        },
        ...more(random),
      };
    };
  }

  const reviewed = () => ({
    policy: { ...NO_JUDGE, keepTextDays: 7 },
    until: undefined,
    reviewer({ a, b }, { stable: [{ expected }] }) {
      const [isA, isB] = [a, b].map(({ output }) => output === expected);
      return isA === isB ? "tie" : isA ? "a" : "b";
    },
  });

  /** Where an answer is in neither list it is planted, and the recorded ones are better. */
  function judgeOfAccuracy(random, accuracy, meritOf) {
    return (a, b, request) => {
      const lead = meritOf(a, request) - meritOf(b, request) || random() - 0.5;
      return lead > 0 === random() < accuracy ? "A" : "B";
    };
  }

  /** `sidesOf` draws which of an input's two answers stable and the candidate give. */
  function judgedPairs(sidesOf, judgeOf?) {
    return (random) => {
      const nextTime = arrivals(random, 10_000);
      // The recordings hold no verdict on a planted answer. There the judge is right as often as GPT-4 is on the pairs.
      const onPlants = judgeOfAccuracy(random, 0.81, (text, { better, worse }) =>
        Number(isOf(text, better) || isOf(text, worse)),
      );
      function recordedJudge(a, b, request) {
        const [first, second] = [a, b].map((text) =>
          ["better", "worse"].find((side) => isOf(text, request[side])),
        );
        if (!first || !second) return onPlants(a, b, request);
        return request.verdicts["gpt-4"][`${first}First`] === first ? "A" : "B";
      }
      return {
        policy: NAMED_JUDGE,
        until: isHeld,
        next: () => ({
          ...pick(random, rowsOf("judged-pairs/mt-bench")),
          input: undefined,
          seconds: nextTime(),
          sides: sidesOf(random),
        }),
        answer: (arm, request) => said(request[request.sides[arm]]),
        judge: judgeOf?.(random) ?? recordedJudge,
      };
    };
  }
  const [WORSE, BETTER, SAME] = [
    ["better", "worse"],
    ["worse", "better"],
    ["better", "better"],
  ].map(([stable, candidate]) => ({ stable, candidate }));
  const evenly = (random) => (random() < 0.5 ? WORSE : BETTER);

  const sums = (more) => recordings("sums.175b", "sums.175b", more);
  const judges = { first: () => () => "A", random: (random) => () => (random() < 0.5 ? "A" : "B") };
  const onVerdicts = (judgeOf) =>
    recordings("verdicts.gpt-4-0314", "verdicts.gpt-4-0613", (random) => ({
      policy: NAMED_JUDGE,
      judge: judgeOf(random),
    }));

  return {
    verdicts: recordings("verdicts.gpt-4-0314", "verdicts.gpt-4-0613"),
    terse: recordings("choices.careful", "choices.terse"),
    verdictsReviewed: recordings("verdicts.gpt-4-0314", "verdicts.gpt-4-0613", reviewed),
    verdictsReversed: recordings("verdicts.gpt-4-0613", "verdicts.gpt-4-0314", reviewed),
    reworded: recordings("choices.careful", "choices.reworded"),
    careful: recordings("choices.careful", "choices.careful"),
    worseOnAThird: judgedPairs((random) => (random() < 1 / 3 ? WORSE : SAME)),
    evenOnAThird: judgedPairs((random) => (random() < 1 / 3 ? evenly(random) : SAME)),
    evenOnAll: judgedPairs(evenly),
    sums: recordings("sums.175b", "sums.6b", (random) => ({
      policy: NAMED_JUDGE,
      judge: judgeOfAccuracy(random, 0.8, (text, { stable, candidate }) => {
        const row = [...stable, ...candidate].find(({ output }) => isOf(text, output));
        return row ? Number(row.metadata.correct) : -1;
      }),
    })),
    firstJudge: judgedPairs(evenly, judges.first),
    randomJudge: judgedPairs(evenly, judges.random),
    firstJudgeOnVerdicts: onVerdicts(judges.first),
    randomJudgeOnVerdicts: onVerdicts(judges.random),
    failingPostcondition: sums(() => ({
      bundle: { postconditions: [{ name: "concludes", pattern: "A: " }] },
      answer: (arm, { stable: [{ output }] }) =>
        said(arm === "stable" ? output : output.replaceAll("A: ", "So ")),
    })),
    failingOnBoth: sums(() => ({
      candidateBundle: { postconditions: [{ name: "signed", contains: "Kind regards" }] },
    })),
    abstains: sums((random) => ({
      answer: (arm, { stable: [{ output }] }) =>
        said(arm === "candidate" && random() < 0.2 ? "The context does not say." : output),
    })),
  };
}

function isOf(shown, answer) {
  return shown === answer.trimStart();
}
