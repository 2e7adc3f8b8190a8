// The product's own judge and default policy on simulated traffic, beside two baselines.
// `npm run bench -- judge 100 fails` simulates fewer releases, of the rows whose names match, and leaves the plot as it is.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { hasPublicData, NO_PUBLIC_DATA, publicData } from "../support/public-data.ts";
import { startPool } from "./common/pool.ts";
import { plot } from "./judge/plot.ts";
import { refusalFigures } from "./judge/refusals.ts";
import { FURTHER_ROWS, TARGET_ROWS } from "./judge/rows.ts";

const RELEASES = 1000;
const LEAST_TO_PLOT = 300;
const JUDGES = { haldane: "Haldane", fixedThreshold: "Fixed threshold", repeatedTest: "Repeated test" };
const PLOT = join(import.meta.dirname, "../../docs/judge.svg");

export default async function run([given = RELEASES, pattern = ""]) {
  const releases = Number(given);
  if (!Number.isInteger(releases) || releases < 1) throw new Error(`${given} is not a number of releases.`);
  if (!hasPublicData)
    console.log(`The heavy-tailed row and the refusal figures are left out. Each ${NO_PUBLIC_DATA}`);
  const isAsked = ({ scenario }) =>
    new RegExp(pattern).test(scenario) && (hasPublicData || scenario !== "heavyTail");

  const pool = await startPool("judge/worker.ts", {
    latenciesMs: hasPublicData ? measuredLatenciesMs() : [],
  });
  const results = await table(pool, TARGET_ROWS.filter(isAsked), releases);
  await table(pool, FURTHER_ROWS.filter(isAsked), Math.ceil(releases / 5));
  await pool.stop();

  const runsOf = (name) => results.find(({ scenario }) => scenario === name)?.runsByJudge;
  const panels = [
    { title: "Identical bundles: rolled back wrongly", runsByJudge: runsOf("identical") },
    { title: "10% errors against 2%: rolled back rightly", runsByJudge: runsOf("fails10") },
  ];
  if (releases >= LEAST_TO_PLOT && !pattern) writeFileSync(PLOT, plot(panels, Object.values(JUDGES)));

  return [
    ...results.flatMap(({ title, figures, runsByJudge: [runs] }) =>
      figures.map(({ name, of, format, target, meets }) => ({
        measure: `${title}: ${name}`,
        value: format(of(runs)),
        target,
        met: meets(of(runs)),
      })),
    ),

    ...(hasPublicData ? await refusalFigures() : []),
  ];
}

/** Prints each row as soon as it is done, in Markdown. */
async function table(pool, rows, releases) {
  const print = (cells) => console.log(`| ${cells.join(" | ")} |`);
  const head = ["Scenario", "Figure", "Target", ...Object.values(JUDGES)];
  console.log(`\n${releases} simulated releases a row and judge\n`);
  print(head);
  print(head.map(() => "---"));
  const results = [];
  for (const row of rows) {
    const runsByJudge = [];
    for (const judge of Object.keys(JUDGES))
      runsByJudge.push(await pool.simulate({ scenario: row.scenario, judge }, releases));
    for (const [index, { name, of, format, target = "" }] of row.figures.entries())
      print([index === 0 ? row.title : "", name, target, ...runsByJudge.map((runs) => format(of(runs)))]);
    results.push({ ...row, runsByJudge });
  }
  return results;
}

/** The successful calls to four hosts of one model, from the LLMPerf leaderboard (Anyscale, Apache-2.0). */
function measuredLatenciesMs() {
  return readdirSync(publicData("latency"))
    .filter((file) => file.endsWith(".json"))
    .sort()
    .flatMap((file) => JSON.parse(readFileSync(publicData("latency", file), "utf8")))
    .filter((call) => call.error_code === null)
    .map((call) => 1000 * call.end_to_end_latency_s);
}
