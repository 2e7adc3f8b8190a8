// Recordings come round again and again, and reading their text would be half of a run's time. The results are the same.
import { readFile } from "node:fs/promises";

const PURE = /^export function (languagesOf|readsAsAbstention|readsAsRefusal)\(/m;

/** The number that tells one draw of an input from the next changes none of their results. */
const REMEMBER = `
function remember(compute) {
  const known = new Map();
  return (text) => {
    const key = text.replace(/ \\(\\d+\\)$/, "");
    if (known.size > 50_000) known.clear();
    if (!known.has(key)) known.set(key, compute(text));
    return known.get(key);
  };
}`;

/** An esbuild plugin that has these functions of one text remember their results. */
export const REMEMBERING = {
  name: "remembering",
  setup(builder) {
    builder.onLoad(
      { filter: /core[\\/](quality[\\/]language|behavior[\\/](abstention|refusal))\.ts$/ },
      async ({ path }) => {
        const source = await readFile(path, "utf8");
        const contents = source.replace(PURE, "export const $1 = remember($1Afresh);\nfunction $1Afresh(");
        return { contents: contents + REMEMBER, loader: "ts" };
      },
    );
  },
};
