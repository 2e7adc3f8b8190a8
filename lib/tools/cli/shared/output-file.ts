import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";

export async function writeOutput(path: string, text: string, flag: "w" | "wx" = "w"): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text, { flag });
}
