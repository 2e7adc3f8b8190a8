import { publicData } from "../../support/public-data.ts";
import { count, median, share } from "./figures.ts";
import { startPool } from "./pool.ts";

export const isPromoted = ({ state }) => state === "promoted";
export const isStopped = ({ state }) => state === "rejected" || state === "rolled_back";
export const promoted = share("promoted", isPromoted);
export const stopped = share("stopped", isStopped);
export const medianOf = (name, valueOfRun) => ({
  name,
  of: (runs) => median(runs.map(valueOfRun)),
  format: count,
});

/** Runs each row, prints it in Markdown as soon as it is done, and returns the figures. `args` are a number of releases and a pattern of rows. */
export async function runRows(allRows, defaultReleases, [given = defaultReleases, pattern = ""]) {
  const releases = Number(given);
  if (!Number.isInteger(releases) || releases < 1) throw new Error(`${given} is not a number of releases.`);
  const rows = allRows.filter(({ scenario }) => new RegExp(pattern).test(scenario));
  const print = (cells) => console.log(`| ${cells.join(" | ")} |`);
  const head = [
    "Scenario",
    "Figure",
    "Target",
    "Measured",
    "Hours",
    "Shadow calls",
    "Repeats",
    "Judge calls",
  ];
  console.log(`\n${releases} simulated releases a row. Hours and calls are medians.\n`);
  print(head);
  print(head.map(() => "---"));

  const pool = await startPool("common/worker.ts", { folder: publicData() });
  const figures = [];
  for (const { scenario, title, figures: wanted } of rows) {
    const runs = await pool.simulate({ scenario }, releases);
    const hours = median(runs.map(({ seconds }) => seconds / 3600)).toFixed(1);
    const calls = ["calls", "repeats", "judgeCalls"].map((kind) =>
      count(median(runs.map(({ spend }) => spend[kind]))),
    );
    for (const [index, { name, of, format, target, meets }] of wanted.entries()) {
      const value = of(runs);
      print(
        index === 0
          ? [title, name, target, format(value), hours, ...calls]
          : ["", name, target, format(value), "", "", "", ""],
      );
      figures.push({ measure: `${title}: ${name}`, value: format(value), target, met: meets(value) });
    }
    if (pattern) console.log(endingsOf(runs));
  }
  await pool.stop();
  return figures;
}

/** How often each ending came, by its state and the start of its first reason. */
function endingsOf(runs) {
  const endings = {};
  for (const run of runs) {
    const ending = isPromoted(run) ? run.state : `${run.state}: ${run.reasons[0].split(/[:\d]/)[0]}`;
    endings[ending] = (endings[ending] ?? 0) + 1;
  }
  return endings;
}
