// Whole releases whose answers are public recordings. docs/quality.md gives the method and the credits.
// `npm run bench -- quality 20 verdicts` runs 20 releases of the rows whose names match, and says how they ended.
import { readRecording } from "../../lib/adapters/files/recording.ts";
import { measurerFor } from "../../lib/core/behavior/measure.ts";
import { hasPublicData, NO_PUBLIC_DATA, publicData } from "../support/public-data.ts";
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
const even = [
  atMost(rejected, 0.01),
  atLeast(
    share("promoted within 2,000 judge calls", (run) => isPromoted(run) && run.spend.judgeCalls <= 2000),
    0.9,
  ),
];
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

const ROWS = [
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
