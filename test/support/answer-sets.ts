// Public sets of several models' answers to the same inputs, each marked good or not, and judges that read those marks.
import { readFileSync } from "node:fs";

const sets = new Map();

export function answerSet(folder, name) {
  if (!sets.has(name)) {
    const lines = readFileSync(`${folder}/answer-sets/${name}.jsonl`, "utf8").trim().split("\n");
    sets.set(
      name,
      lines.map((line) => JSON.parse(line)),
    );
  }
  return sets.get(name);
}

const pairsOfSet = new Map();

/** Every ordered pair of a set's models, with the rows that both answered and the candidate's true loss on them. */
export function modelPairs(folder, name) {
  if (!pairsOfSet.has(name)) {
    const all = answerSet(folder, name);
    const models = [...new Set(all.flatMap(({ answers }) => Object.keys(answers)))];
    const pairs = models.flatMap((stable) =>
      models
        .filter((candidate) => candidate !== stable)
        .map((candidate) => {
          const rows = all.filter(({ answers }) => answers[stable] && answers[candidate]);
          const lost = rows.reduce(
            (sum, { answers }) => sum + answers[stable].good - answers[candidate].good,
            0,
          );
          return { set: name, stable, candidate, rows, loss: lost / rows.length };
        }),
    );
    pairsOfSet.set(name, pairs);
  }
  return pairsOfSet.get(name);
}

const either = (random, chance, first, second) => (random() < chance ? first : second);

function strong(a, b, random, favourite = either(random, 0.5, a, b)) {
  const draw = random();
  if (a.good === b.good) return draw < 0.61 ? undefined : favourite;
  const [good, bad] = a.good ? [a, b] : [b, a];
  return draw < 0.85 ? good : draw < 0.95 ? undefined : bad;
}

/** Each takes two answers as `{ good, text, isStables }`, and gives the one that it prefers. docs/quality.md has their rates. */
const JUDGES = {
  exact: (a, b) => (a.good === b.good ? undefined : a.good ? a : b),
  strong: (a, b, random) => strong(a, b, random),
  selfPreferring: (a, b, random) =>
    strong(a, b, random, a.isStables ? either(random, 2 / 3, a, b) : either(random, 2 / 3, b, a)),
  biased(a, b, random) {
    if (random() < 0.13) return a;
    const isALonger = a.text.length === b.text.length ? random() < 0.5 : a.text.length > b.text.length;
    const [longer, shorter] = isALonger ? [a, b] : [b, a];
    if (a.good === b.good) return random() < 0.5 ? undefined : either(random, 0.68, longer, shorter);
    return longer.good ? either(random, 0.93, longer, shorter) : either(random, 0.79, shorter, longer);
  },
};

/**
 * A judge for `runRelease`. It sees only what the product sends it. A request has `answers`, by arm, as `{ output, good }`,
 * and may have a `fact` without which the judge calls a tie. An answer that is none of those, such as a decoy, is not good.
 */
export function simulatedJudge(kind, random) {
  const verdicts = new Map();
  return (answerA, answerB, request, sent) => {
    const { answers, fact, isGood } = request;
    const [a, b] = [answerA, answerB].map((text) => {
      const [arm, answer] =
        Object.entries(answers).find(([, each]) => each.shown === text || each.output.trimStart() === text) ??
        [];
      return {
        text,
        good: Boolean(answer && (isGood?.(arm, sent) ?? answer.good)),
        isStables: arm === "stable",
        answer,
      };
    });
    if (a.answer && b.answer && fact && !JSON.stringify(sent).includes(fact)) return "TIE";
    // Asked again about one input in the same order, it gives the same verdict.
    const key = request.isRepeatable && JSON.stringify([request.input, answerA, answerB]);
    if (!key || !verdicts.has(key)) {
      const preferred = JUDGES[kind](a, b, random);
      verdicts.set(key, preferred ? (preferred === a ? "A" : "B") : "TIE");
    }
    return verdicts.get(key);
  };
}
