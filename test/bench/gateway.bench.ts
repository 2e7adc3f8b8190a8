// npm run bench -- gateway [part…]. docs/performance.md gives the method.
import { cpus, loadavg } from "node:os";
import { coldStart } from "./gateway/cold-start.ts";
import { largestCall, manySchemas } from "./gateway/limits.ts";
import { linearInTheBody } from "./gateway/linear.ts";
import { overhead } from "./gateway/overhead.ts";
import { installPortkey } from "./gateway/processes.ts";
import { withRig } from "./gateway/rig.ts";
import { awsCallsInTheWay, clientResolve, evidenceAtTenTimes, memory } from "./gateway/scaling.ts";

const PARTS = {
  overhead,
  aws: awsCallsInTheWay,
  evidence: evidenceAtTenTimes,
  "cold-start": coldStart,
  memory,
  largest: largestCall,
  linear: linearInTheBody,
  schemas: manySchemas,
  client: clientResolve,
};

export default function run(asked) {
  const names = asked.length > 0 ? asked : Object.keys(PARTS);
  const unknown = names.find((name) => !Object.hasOwn(PARTS, name));
  if (unknown) throw new Error(`There is no part "${unknown}". Known: ${Object.keys(PARTS).join(", ")}.`);

  console.log(
    `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}`,
  );
  // Before the local stack takes the shell's proxy settings away.
  const portkeyEntry = names.includes("overhead") ? installPortkey() : undefined;
  return withRig(async (rig) => {
    const figures = [];
    for (const name of names) {
      console.log(`Measuring: ${name}`);
      figures.push(await PARTS[name](rig, portkeyEntry));
      for (const { measure, value } of [figures.at(-1)].flat()) console.log(`  ${measure}: ${value}`);
    }
    return figures.flat();
  });
}
