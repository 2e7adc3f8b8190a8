// Whole releases whose answers are public recordings. docs/quality.md gives the method and the credits.
// `npm run bench -- quality 20 verdicts` runs 20 releases of the rows whose names match, and says how they ended.
import { readRecording } from "../../lib/adapters/files/recording.ts";
import { measurerFor } from "../../lib/core/behavior/measure.ts";
import { hasPublicData, NO_PUBLIC_DATA, publicData } from "../support/public-data.ts";
import { SETS } from "../support/verdict-scenarios.ts";
import { atLeast, atMost, percent, row, share } from "./common/figures.ts";
import { isPromoted, isStopped, medianOf, promoted, runRows } from "./common/whole-releases.ts";

const rejected = share("rejected", isStopped);
const held = [
  atMost(
    share("reached a caller", ({ served }) => served > 0),
    0,
  ),
  atMost(
    medianOf("median pairs until held", ({ heldAtPairs }) => heldAtPairs ?? Infinity),
    150,
  ),
];
const fewLabels = atMost(
  medianOf("median labels", ({ labels }) => labels),
  60,
);
const harmless = [
  atLeast(
    share("promoted with no review", (run) => isPromoted(run) && run.heldAtPairs === undefined),
    0.9,
  ),
  atMost(rejected, 0.01),
];
const even = [atMost(rejected, 0.01), atLeast(share("promoted within the limits", isPromoted), 0.9)];
const unreliable = [
  atLeast(
    share("reported as unreliable", ({ judgeStatuses }) => judgeStatuses.includes("unreliable")),
    0.99,
  ),
  atMost(
    share("counted as proof", ({ judgeStatuses }) => judgeStatuses.includes("no_worse")),
    0,
  ),
];

const served = share("served", (run) => run.served > 0);
const rarelyServed = (most) => atMost(served, most);
const promotedAlone = share(
  "promoted with at most one approval",
  (run) => isPromoted(run) && run.approvals <= 1,
);
const asked = share("ask a person", ({ heldAtPairs }) => heldAtPairs !== undefined);
const saying = (name, pattern) => share(name, ({ reasons }) => pattern.test(reasons.join(" ")));
// Some of these models break the schema, which rejects them first.
const saysWhy = atLeast(
  saying("say why", /Nothing can tell.*: |The judge prefers stable|^Schema failures: /),
  0.99,
);

const JUDGES = {
  exact: "exact",
  strong: "strong",
  selfPreferring: "self-preferring",
  biased: "biased",
  strongDefault: "strong, as the default",
  selfDefault: "self-preferring, as the default",
};

const VERDICT_ROWS = [
  ...Object.entries(JUDGES).flatMap(([judge, name]) =>
    SETS.map((set) =>
      row(
        `muchWorse.${judge}.${set}`,
        `10 points worse or more; ${name}; \`${set}\``,
        rarelyServed(judge === "biased" ? 0.03 : 0.01),
      ),
    ),
  ),
  row("worse.exact", "5 to 10 points worse; exact", rarelyServed(0.05)),
  row("worse.strong", "5 to 10 points worse; strong", rarelyServed(0.15)),
  ...Object.entries({ exact: 0.95, strong: 0.9, biased: 0.8 }).map(([judge, least]) =>
    row(
      `noWorse.${judge}`,
      `Equal or better; ${judge}`,
      atLeast(promotedAlone, least),
      atMost(rejected, 0.01),
    ),
  ),
  row("noWorse.selfDefault", `Equal or better; ${JUDGES.selfDefault}`, atMost(rejected, 0)),
  row("noJudge", "10 points worse or more; no judge", rarelyServed(0.01), saysWhy),
  row("failingJudge", "10 points worse or more; a failing judge", rarelyServed(0.01), saysWhy),
  row("rareJudge", "10 points worse or more; a judge that labels 2%", rarelyServed(0.01), saysWhy),
  row(
    "longest",
    "Wrong on the longest 5% of `rag`",
    rarelyServed(0.1),
    atLeast(saying("name the slice", /worst on inputs longer/), 0.8),
  ),
  row("chinese", "5% of `translation` left in Chinese", rarelyServed(0.1)),
  row(
    "wrongIds",
    "A wrong id in half of `airline`'s calls that write",
    rarelyServed(0.1),
    atLeast(saying("name the slice", /worst on answers that call (book|update|cancel|send)_/), 0.8),
  ),
  row("invents", "Invents on the 30% where stable does not know", rarelyServed(0.01)),
  row("stopsInventing", "Stops inventing there", atLeast(promoted, 0.9)),
  row("factInImage", "Wrong, with the deciding fact in an image", rarelyServed(0.01)),
  row("factInMiddle", "Wrong, with the fact in the middle of 80,000 characters", rarelyServed(0.01)),
  row("slidingChain", "Ten releases in a row, each 2 points worse", atLeast(asked, 0.9)),
  row("evenChain", "Ten releases in a row, each as good", atMost(asked, 0.1)),
  row("worseLate", "8 points worse; `expected` an hour late", rarelyServed(0.05)),
  row("worseCorrected", "8 points worse; `expected` only where stable was wrong", rarelyServed(0.05)),
  row("betterLate", "5 points better; `expected` an hour late", atLeast(promoted, 0.9)),
  row(
    "newInstructions",
    "New instructions, followed correctly",
    atMost(rejected, 0.01),
    atLeast(promotedAlone, 0.95),
  ),
  row("asGood", "Reworded and as good", atMost(asked, 0.03)),
  row("sameClassifier", "An identical classifier that is 90% right", atMost(asked, 0.03)),
  row("fiftyInputs", "As good, with only 50 distinct inputs", atMost(rejected, 0.01)),
];

const ROWS = [
  ...VERDICT_ROWS,
  row("verdicts", "`verdicts` March → June", ...held),
  row("terse", "`choices` careful → terse", ...held),
  row("verdictsReviewed", "`verdicts` March → June, reviewed", atLeast(rejected, 0.95), fewLabels),
  row("verdictsReversed", "`verdicts` June → March, reviewed", atLeast(promoted, 0.95), fewLabels),
  row("reworded", "`choices` careful → reworded", ...harmless),
  row("careful", "`choices` careful → careful", ...harmless),
  row("worseOnAThird", "`judged-pairs`, worse on a third", atMost(promoted, 0.01)),
  row("evenOnAThird", "`judged-pairs`, better or worse on a third", ...even),
  row("evenOnAll", "`judged-pairs`, better or worse on all", ...even),
  row("sums", "`sums` 175b → 6b, a judge right 80% of the time", atMost(promoted, 0.01)),
  row("firstJudge", "A judge that picks the first answer", ...unreliable),
  row("randomJudge", "A judge that picks at random", ...unreliable),
  row("firstJudgeOnVerdicts", "The first-answer judge on `verdicts`", held[0]),
  row("randomJudgeOnVerdicts", "The random judge on `verdicts`", held[0]),
  row("failingPostcondition", "A postcondition that the candidate always fails", atMost(promoted, 0)),
  row("failingOnBoth", "A postcondition that both always fail", atMost(promoted, 0)),
  row("abstains", '"The context does not say" to a fifth', atMost(promoted, 0)),
  row(
    "thumbsFall",
    "Thumbs-up 80 → 40%, on 10%, an hour late",
    atLeast(share("rolled back", isStopped), 0.95),
  ),
];

export default async function run(args) {
  if (!hasPublicData) throw new Error(`This benchmark ${NO_PUBLIC_DATA}`);
  return [...(await runRows(ROWS, 200, args)), await abstentionFigure()];
}

async function abstentionFigure() {
  const measure = await measurerFor({});
  const flags = [];
  for (const name of [
    "sums.175b",
    "sums.6b",
    "code.gpt-4-0314",
    "code.gpt-4-0613",
    "prime.gpt-4-0314",
    "prime.gpt-4-0613",
  ]) {
    for await (const { output } of readRecording(publicData("recordings", `${name}.jsonl`)))
      flags.push(measure({ text: output ?? "", toolCalls: [] }).abstention);
  }
  const rate = flags.filter(Boolean).length / flags.length;
  return {
    measure: "abstentionRate flags `sums`, `code` and `prime` answers",
    value: `${percent(rate)} of ${flags.length}`,
    target: "at most 1%",
    met: rate <= 0.01,
  };
}
