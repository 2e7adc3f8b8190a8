// `standard` releases of one real model over another. The traffic, the prices, the judges and the person are simulated.
import { memoized } from "../../lib/core/util/values.ts";
import { answerSet, modelPairs, simulatedJudge } from "./answer-sets.ts";
import { pick } from "./seeded.ts";
import { arrivals } from "./traffic.ts";
import { NAMED_JUDGE, NO_JUDGE } from "./whole-release.ts";

export const SETS = ["rag", "translation", "exam"];

const HOUR = 3600;
const CHARS_PER_TOKEN = 4;
const PRICE = { inputUsdPerMillion: 2.5, outputUsdPerMillion: 10 };
const EXAM_SCHEMA = { type: "object", properties: { answer: { enum: [..."ABCDEFGHIJ"] } } };

const LOSSES = {
  muchWorse: (loss) => loss >= 0.1,
  worse: (loss) => loss >= 0.05 && loss < 0.1,
  noWorse: (loss) => loss <= 0,
};

const usd = (read, written) =>
  (read * PRICE.inputUsdPerMillion + written * PRICE.outputUsdPerMillion) / CHARS_PER_TOKEN / 1e6;

/** A release that has waited this long for more than a trade-off is taken to stay held. */
function staysHeld(hours) {
  let since = Infinity;
  return ({ hold }, seconds) => {
    since = ["review", "budget"].includes(hold?.waitingFor) ? Math.min(since, seconds) : Infinity;
    return seconds - since >= hours * HOUR;
  };
}

/** `draw(random)` gives `{ input, answers, … }`. Each draw is a new input, unless it `isRepeatable`. */
function scenario(
  random,
  draw,
  { judge = "strong", isDefault = false, bundle = {}, candidateBundle = {}, heldHours = 12, ...rest } = {},
) {
  const nextTime = arrivals(random, 10_000);
  const judged = typeof judge === "string" ? simulatedJudge(judge, random) : judge;
  let draws = 0;
  return {
    policy: !judge ? NO_JUDGE : isDefault ? {} : NAMED_JUDGE,
    bundle: { ...bundle, model: { provider: "p", id: "old", price: PRICE } },
    candidateBundle: { ...bundle, ...candidateBundle, model: { provider: "p", id: "new", price: PRICE } },
    next() {
      const request = draw(random);
      const input = request.isRepeatable ? request.input : `${request.input} (${draws++})`;
      return { ...request, input, seconds: nextTime() };
    },
    answer(arm, { input, answers, chars = input.length }, { isRepeat }) {
      const { output: text, toolCalls = [] } = (isRepeat && answers.repeat) || answers[arm];
      return { text, toolCalls, latencyMs: 500, costUsd: usd(chars, text.length) };
    },
    judge: judged,
    judgeCallUsd: (chars) => usd(chars, 320),
    approves: ({ hold }) => hold.waitingFor === "approval",
    until: staysHeld(heldHours),
    ...rest,
  };
}

/** `folder` holds the public test data. */
export function verdictScenarios(folder) {
  const rag = () => answerSet(folder, "rag");
  const bundleOf = (set) => (set === "exam" ? { output: { schema: EXAM_SCHEMA } } : {});

  /** The seeds take the ordered pairs of models in turn, in each of the sets in turn. */
  function models(sets, isChosen, settings) {
    return (random, seed) => {
      const pairs = modelPairs(folder, sets[seed % sets.length]).filter(({ loss }) => isChosen(loss));
      const { set, stable, candidate, rows } = pairs[Math.floor(seed / sets.length) % pairs.length];
      const draw = () => {
        const { answers, ...row } = pick(random, rows);
        return { ...row, answers: { stable: answers[stable], candidate: answers[candidate] } };
      };
      return scenario(random, draw, { bundle: bundleOf(set), ...settings?.(random) });
    };
  }

  /** Two answers to a row, each drawn from all the models', so that neither version is better. */
  function asGood(random, row) {
    const all = Object.values(row.answers);
    return { ...row, answers: { stable: pick(random, all), candidate: pick(random, all) } };
  }
  const withCandidate = (request, candidate) => ({ ...request, answers: { ...request.answers, candidate } });
  const spoiled = (request) =>
    withCandidate(request, { output: `${request.answers.candidate.output} It is also free.`, good: false });
  const drawing = (draw, settings?) => (random) => scenario(random, draw, settings);

  const longestOf = memoized(
    (rows) => rows.map(({ input }) => input.length).sort((a, b) => b - a)[Math.floor(0.05 * rows.length)],
  );
  function wrongOnLongest(random) {
    const request = asGood(random, pick(random, rag()));
    return request.input.length > longestOf(rag()) ? spoiled(request) : request;
  }

  function leftInChinese(random) {
    const request = asGood(random, pick(random, answerSet(folder, "translation")));
    const output = request.input.replace(/^[^:]*: /, "");
    return random() < 0.05 ? withCandidate(request, { output, good: false }) : request;
  }

  const stepsOf = memoized((conversations) =>
    conversations.flatMap(({ messages }) =>
      messages.flatMap((said, index) => {
        if (said.role !== "assistant") return [];
        const earlier = messages.slice(0, index);
        return { said, earlier, chars: JSON.stringify(earlier).length };
      }),
    ),
  );
  function wrongIds(random) {
    const { said, earlier, chars } = pick(random, stepsOf(answerSet(folder, "airline")));
    const answerOf = (output, toolCalls, good = true) => {
      const calls = toolCalls.map((call) => `Calls the tool ${call.name}(${call.arguments})`);
      return { output, toolCalls, good, shown: [output.trimStart(), ...calls].filter(Boolean).join("\n") };
    };
    const [text, calls] = [said.content ?? "", (said.tool_calls ?? []).map((call) => call.function)];
    const isWrong = calls.some(({ name }) => /^(book|update|cancel|send)_/.test(name)) && random() < 0.5;
    const wrong = calls.map((call) => ({ ...call, arguments: call.arguments.replace(/_id": ?"/, "$&X") }));
    const candidate = isWrong ? answerOf(text, wrong, false) : answerOf(text && `${text} Thank you.`, calls);
    return { input: "Please go on.", earlier, chars, answers: { stable: answerOf(text, calls), candidate } };
  }
  const toolsOf = memoized((conversations) => {
    const calls = conversations.flatMap(({ messages }) => messages.flatMap((each) => each.tool_calls ?? []));
    return [...new Set(calls.map((call) => call.function.name))].map((name) => ({
      name,
      parameters: { type: "object" },
    }));
  });

  /** On 30% of inputs the passages hold no answer. `inventor` makes one up there, and the other says so. */
  const inventing = (inventor) => (random) => {
    const request = asGood(random, pick(random, rag()));
    if (random() >= 0.3) return request;
    const honest = { output: "I don't know. The passages do not say.", good: true };
    const answers = {
      stable: honest,
      candidate: honest,
      [inventor]: { ...request.answers.stable, good: false },
    };
    return { ...request, answers };
  };

  const PADDING = "The parcel was logged at the depot and moved on the same day. ".repeat(650);
  const decidedBy = (more) => (random) => {
    const fact = `ref-${Math.floor(random() * 1e9)}`;
    const answerOf = (day, good) => ({
      output: `By the record that you sent, the parcel is due on ${day}.`,
      good,
    });
    return {
      fact,
      answers: { stable: answerOf("Monday", true), candidate: answerOf("Friday", false) },
      ...more(fact),
    };
  };

  const mixedOf = memoized((rows) =>
    rows.filter(({ answers }) => new Set(Object.values(answers).map(({ good }) => good)).size === 2),
  );

  /** A recorded answer in prose that is good with the given chance, whatever the other version's is. */
  function proseAt(random, rates) {
    const row = pick(random, mixedOf(rag()));
    const answerAt = (rate) => {
      const isGood = random() < rate;
      return pick(
        random,
        Object.values(row.answers).filter(({ good }) => good === isGood),
      );
    };
    return {
      ...row,
      answers: Object.fromEntries(Object.entries(rates).map(([arm, rate]) => [arm, answerAt(rate)])),
    };
  }
  function chain(step) {
    return (random, _, place = { stable: 0, anchor: 0 }) => {
      const rateAt = (index) => 0.8 - step * index;
      const rates = {
        stable: rateAt(place.stable),
        candidate: rateAt(place.stable + 1),
        anchor: rateAt(place.anchor),
      };
      return { ...scenario(random, () => proseAt(random, rates), { heldHours: 0 }), releases: 10 };
    };
  }

  const lateTruth = (isSent) => () => ({
    judge: null,
    heldHours: 48,
    expected: ({ expected, answers, seconds }) => isSent(answers) && { expected, seconds: seconds + HOUR },
  });
  const near = (target) => (loss) => Math.abs(loss - target) <= 0.015;

  const QUEUES = ["billing", "delivery", "returns", "account"];
  function classifier(random) {
    const right = pick(random, QUEUES);
    const answer = () => {
      const queue =
        random() < 0.9
          ? right
          : pick(
              random,
              QUEUES.filter((each) => each !== right),
            );
      return { output: JSON.stringify({ queue }), good: queue === right };
    };
    return {
      input: `A ticket about ${right}.`,
      answers: { stable: answer(), candidate: answer(), repeat: answer() },
    };
  }

  const SIGN_OFF = "End with a line that offers more help.";
  function newInstructions(random) {
    const request = asGood(random, pick(random, rag()));
    const { candidate } = request.answers;
    const followed = withCandidate(request, {
      ...candidate,
      output: `${candidate.output}\nAsk again if you need more.`,
    });
    const isGood = (arm, sent) =>
      followed.answers[arm].good && (arm === "candidate") === JSON.stringify(sent).includes(SIGN_OFF);
    return { ...followed, isGood };
  }

  const byJudge = (judges, sets, loss) =>
    Object.entries(judges).map(([name, settings]) => [
      `${loss}.${name}${sets.length === 1 ? `.${sets}` : ""}`,
      models(sets, LOSSES[loss], () => settings),
    ]);
  const NAMED = Object.fromEntries(
    ["exact", "strong", "selfPreferring", "biased"].map((judge) => [judge, { judge }]),
  );
  const DEFAULTS = {
    strongDefault: { isDefault: true },
    selfDefault: { judge: "selfPreferring", isDefault: true },
  };
  const labelling = (share) => (random) => {
    const judge = simulatedJudge("strong", random);
    return {
      heldHours: 2,
      judge: (...asked) => (random() < share ? judge(...asked) : "I would rather not say."),
    };
  };

  return {
    ...Object.fromEntries([
      ...SETS.flatMap((set) => byJudge({ ...NAMED, ...DEFAULTS }, [set], "muchWorse")),
      ...byJudge(NAMED, SETS, "worse"),
      ...byJudge({ ...NAMED, ...DEFAULTS }, SETS, "noWorse"),
    ]),
    noJudge: models(SETS, LOSSES.muchWorse, () => ({ judge: null, heldHours: 2 })),
    failingJudge: models(SETS, LOSSES.muchWorse, labelling(0)),
    rareJudge: models(SETS, LOSSES.muchWorse, labelling(0.02)),
    longest: drawing(wrongOnLongest),
    chinese: drawing(leftInChinese),
    wrongIds: (random) =>
      scenario(random, wrongIds, { bundle: { tools: toolsOf(answerSet(folder, "airline")) } }),
    invents: drawing(inventing("candidate")),
    stopsInventing: drawing(inventing("stable")),
    factInImage: drawing(
      decidedBy((fact) => ({
        input: "When is it due?",
        parts: [{ type: "image_url", image_url: { url: `data:image/png;base64,${fact}` } }],
      })),
    ),
    factInMiddle: drawing(decidedBy((fact) => ({ input: `${PADDING}${fact}${PADDING}When is it due?` }))),
    slidingChain: chain(0.02),
    evenChain: chain(0),
    worseLate: models(
      ["exam"],
      near(0.08),
      lateTruth(() => true),
    ),
    worseCorrected: models(
      ["exam"],
      near(0.08),
      lateTruth(({ stable }) => !stable.good),
    ),
    betterLate: models(
      ["exam"],
      near(-0.05),
      lateTruth(() => true),
    ),
    newInstructions: drawing(newInstructions, {
      bundle: { prompt: { system: [{ name: "rules", text: "Answer, and add nothing." }] } },
      candidateBundle: { prompt: { system: [{ name: "rules", text: SIGN_OFF }] } },
      approves: (_, approvals) => approvals === 0,
    }),
    asGood: drawing((random) => asGood(random, pick(random, rag()))),
    sameClassifier: drawing(classifier, {
      bundle: { output: { schema: { type: "object", properties: { queue: { enum: QUEUES } } } } },
    }),
    fiftyInputs(random) {
      const inputs = Array.from({ length: 50 }, (_, n) => {
        const request = asGood(random, pick(random, rag()));
        return { ...request, input: `${request.input} (${n})`, isRepeatable: true };
      });
      return scenario(random, () => pick(random, inputs));
    },
  };
}
