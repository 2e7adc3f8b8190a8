// Reading files of cases of two sizes in each format, in this process.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "yaml";
import { readSuite } from "../../lib/adapters/importers/suite.ts";
import { rowsOf, text, workbook } from "../support/workbook.ts";

const TRIES = 3;
const tableOf = (records) => [Object.keys(records[0]), ...records.map(Object.values)];

const WRITERS = {
  csv: (records) => tableOf(records).join("\n"),
  xlsx: (records) => workbook({ cases: rowsOf(...tableOf(records).map((row) => row.map(text))) }),
  jsonl: (records) => records.map((record) => JSON.stringify(record)).join("\n"),
  yaml: stringify,
};

export default async function run() {
  const folder = mkdtempSync(join(tmpdir(), "haldane-bench-"));
  try {
    const figures = [];
    for (const format of Object.keys(WRITERS)) {
      const largeMs = await timeImport(folder, format, 10_000);
      const ratio = largeMs / (await timeImport(folder, format, 1000));
      figures.push({
        measure: `Time for 10,000 rows over time for 1,000, as ${format}`,
        value: ratio.toFixed(1),
        target: "at most 13",
        met: ratio <= 13,
      });
    }
    return figures;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The processor time of the best of a few tries, which other work on the machine changes least. */
async function timeImport(folder, format, rows) {
  const records = Array.from({ length: rows }, (_, index) => ({
    id: `case-${index}`,
    question: `Where is the parcel of order ${index}?`,
    expected_output: "delivery",
    notes: "From the log",
  }));
  const file = join(folder, `${rows}.${format}`);
  writeFileSync(file, WRITERS[format](records));
  let bestMs = Number.POSITIVE_INFINITY;
  for (let tries = 0; tries < TRIES; tries++) {
    const start = process.cpuUsage();
    const { suite } = await readSuite(file, { cwd: folder });
    if (suite.cases.length !== rows) throw new Error(`${file} gave ${suite.cases.length} cases.`);
    const { user, system } = process.cpuUsage(start);
    bestMs = Math.min(bestMs, (user + system) / 1000);
  }
  console.log(`${rows} rows as ${format}: ${bestMs.toFixed(0)} ms`);
  return bestMs;
}
