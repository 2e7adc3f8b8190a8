import type { Block } from "../../../core/text/document.ts";
import type { CliContext, Tone } from "./context.ts";
import { table } from "./table.ts";

const TONE_OF_SIGN: Record<string, Tone> = { "+": "good", "-": "bad" };

/** A report, such as a changelog entry or a diff, for a terminal. */
export function blocksText(blocks: Block[], context: CliContext): string {
  const textOf = (block: Block): string => {
    if ("heading" in block) return `\n${context.paint("bold", block.heading)}`;
    if ("paragraph" in block) return `\n${block.paragraph}`;
    if ("list" in block) return block.list.map((item) => `- ${item}`).join("\n");
    if ("diff" in block) {
      const lines = block.diff.split("\n");
      return lines
        .map((line) => `    ${context.paint(TONE_OF_SIGN[line.charAt(0)] ?? "dim", line)}`)
        .join("\n");
    }
    const [head = [], ...rows] = block.table;
    return `\n${table([head.map((title) => context.paint("dim", title)), ...rows])}\n`;
  };
  return blocks.map(textOf).join("\n").trim();
}
