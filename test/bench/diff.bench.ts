// `haldane diff` as users run it, in a process of its own, on generated recordings of two sizes.
import { spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { diffRecordings } from "../../lib/core/changelog/recording-diff.ts";
import { hasPublicData } from "../support/public-data.ts";
import { halvings, measuredRecording, PAIRS } from "../support/recordings.ts";
import { normal, seeded } from "../support/seeded.ts";

const CLI = join(import.meta.dirname, "../../bin/haldane.ts");
const REPORT_USAGE =
  'data:text/javascript,process.on("exit",()=>process.stderr.write(String(process.resourceUsage().maxRSS)))';
const SENTENCE = "The committee met on Tuesday, and agreed to publish the figures in the spring. ";
const HALVINGS = 200;

export default async function run() {
  const folder = mkdtempSync(join(tmpdir(), "haldane-bench-"));
  try {
    const [start, small, large] = [10, 10_000, 100_000].map((rows) => timeDiff(folder, rows));
    const ratio = large.seconds / small.seconds;
    const netRatio = (large.seconds - start.seconds) / (small.seconds - start.seconds);
    return [
      {
        measure: "Time for 100,000 rows over time for 10,000",
        value: ratio.toFixed(1),
        target: "at most 12",
        met: ratio <= 12,
      },
      { measure: "The same, without the time to start", value: netRatio.toFixed(1) },
      {
        measure: "Peak memory at 100,000 rows",
        value: `${large.megabytes} MB`,
        target: "at most 500 MB",
        met: large.megabytes <= 500,
      },
      ...(hasPublicData ? [await falseChanges()] : []),
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function timeDiff(folder, rows) {
  const files = [1, 2].map((seed) =>
    writeRecording(join(folder, `${rows}-${seed}.jsonl`), rows, seeded(seed)),
  );
  const args = ["--import", "tsx", "--import", REPORT_USAGE, CLI, "diff", ...files, "--json"];
  const startMs = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  const seconds = (performance.now() - startMs) / 1000;
  if (status !== 0 || JSON.parse(stdout).pairs !== rows) throw new Error(`The diff failed: ${stderr}`);
  const megabytes = Math.round((Number(stderr) * 1024) / 1e6);
  const fileMegabytes = (statSync(files[0]).size / 1e6).toFixed(0);
  console.log(`${rows} rows, ${fileMegabytes} MB a file: ${seconds.toFixed(1)} s, ${megabytes} MB`);
  return { seconds, megabytes };
}

function writeRecording(path, rows, random) {
  const rowAt = (index) => ({
    input: `Request ${index}. ${SENTENCE.repeat(4)}`,
    output: SENTENCE.repeat(1 + Math.floor(20 * random())),
    category: `category-${index % 20}`,
    toolCalls: random() < 0.3 ? [{ name: "search", arguments: '{"query":"figures"}' }] : [],
    latencyMs: 1500 * Math.exp(0.5 * normal(random)),
    inputTokens: 80,
    outputTokens: Math.floor(300 * random()),
    costUsd: 0.002 * random(),
  });
  for (let first = 0; first < rows; first += 1000) {
    const lines = Array.from({ length: Math.min(1000, rows - first) }, (_, index) =>
      JSON.stringify(rowAt(first + index)),
    );
    appendFileSync(path, `${lines.join("\n")}\n`);
  }
  return path;
}

async function falseChanges() {
  let worst = 0;
  for (const name of Object.values(PAIRS).flat()) {
    const diffs = halvings(await measuredRecording(name), HALVINGS).map(([a, b]) => diffRecordings(a, b));
    const wrong = diffs.filter(({ metrics }) => metrics.some(({ verdict }) => verdict === "changed"));
    worst = Math.max(worst, wrong.length / HALVINGS);
  }
  return {
    measure: `Of ${HALVINGS} halvings, those that report a change, on the worst of 8 recordings`,
    value: `${100 * worst}%`,
    target: "at most 5%",
    met: worst <= 0.05,
  };
}
