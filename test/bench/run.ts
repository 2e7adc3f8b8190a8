// Runs test/bench/<name>.bench.ts. Its default export prints what it likes and returns its figures:
// [{ measure, value, target, met }], where `met` is left out for a figure that has no target. A miss exits 1.
import { readdirSync } from "node:fs";

const SUFFIX = ".bench.ts";
const known = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const [name, ...args] = process.argv.slice(2);

if (name && !known.includes(name)) {
  console.error(`There is no benchmark "${name}". Known: ${known.join(", ")}.`);
  process.exit(2);
}

const figures = [];
for (const each of name ? [name] : known) {
  const { default: run } = await import(`./${each}${SUFFIX}`);
  figures.push(...(await run(args)));
}

const width = (field) => Math.max(...figures.map((figure) => String(figure[field]).length));
console.log();
for (const { measure, value, target, met } of figures) {
  const mark = met === undefined ? "" : met ? "met" : "MISSED";
  const row = [mark.padEnd(6), measure.padEnd(width("measure")), String(value).padEnd(width("value"))];
  console.log([...row, target ? `target: ${target}` : ""].join("  ").trimEnd());
}
const targets = figures.filter(({ met }) => met !== undefined);
console.log(`targets met: ${targets.filter(({ met }) => met).length} of ${targets.length}`);
if (targets.some(({ met }) => !met)) process.exitCode = 1;
