import { once } from "node:events";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { build } from "esbuild";
import { REMEMBERING } from "./remembering.ts";

/** Simulates releases on every core. Each has its own seed, so the results do not depend on how many there are. */
export async function startPool(entry, workerData) {
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, "..", entry)],
    bundle: true,
    platform: "node",
    write: false,
    plugins: [REMEMBERING],
  });
  const options = { eval: true, execArgv: [], workerData, resourceLimits: { maxYoungGenerationSizeMb: 128 } };
  const workers = Array.from(
    { length: availableParallelism() },
    () => new Worker(outputFiles[0].text, options),
  );

  return {
    async simulate(task, releases) {
      const runs = [];
      let next = 0;
      const work = async (worker) => {
        while (next < releases) {
          const seed = next++;
          worker.postMessage({ ...task, seed });
          [runs[seed]] = await once(worker, "message");
        }
      };
      await Promise.all(workers.map(work));
      return runs;
    },
    stop: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}
