import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import type * as Esbuild from "esbuild";

const INDEX = "index.mjs";
const JOINED = "startup.mjs";

/**
 * Each part that loads on demand splits the code that it shares with the start into further chunks, and Node pays for
 * every file. This joins the chunks that a cold start loads into one, and leaves a re-export in the place of each.
 */
export function joinStartupChunks(
  esbuild: typeof Esbuild,
  folder: string,
  { outputs }: Esbuild.Metafile,
): void {
  const chunks = new Map(Object.entries(outputs).map(([path, chunk]) => [basename(path), chunk]));
  const atStart = new Set([INDEX]);
  for (const file of atStart) {
    for (const { path, kind, external } of chunks.get(file)?.imports ?? []) {
      if (kind === "import-statement" && !external) atStart.add(basename(path));
    }
  }

  const files = [...atStart];
  const reexport = (from: string, names: string[]): string => `export{${names.join(",")}}from"./${from}";`;
  const exportsOf = (file: string): [own: string, joined: string][] =>
    (chunks.get(file)?.exports ?? []).map((name) => [name, `c${files.indexOf(file)}_${name}`]);
  // The index comes first, so the chunks run in the order in which it imports them.
  const contents = files.map((file) =>
    reexport(
      file,
      exportsOf(file).map(([own, joined]) => `${own} as ${joined}`),
    ),
  );
  esbuild.buildSync({
    absWorkingDir: folder,
    stdin: { contents: contents.join("\n"), resolveDir: folder },
    outfile: join(folder, JOINED),
    external: [...chunks.keys()].filter((file) => !atStart.has(file)).map((file) => `./${file}`),
    bundle: true,
    minify: true,
    format: "esm",
    platform: "node",
    logLevel: "error",
  });
  for (const file of files)
    writeFileSync(
      join(folder, file),
      reexport(
        JOINED,
        exportsOf(file).map(([own, joined]) => `${joined} as ${own}`),
      ),
    );
}
