// Built like the rest: tsx, which runs the benchmark, adds a call to the making of every closure.
export { createClient } from "../../../../lib/apps/client/index.ts";
