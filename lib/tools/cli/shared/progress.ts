import type { Stream } from "./context.ts";
import { printable } from "./terminal-text.ts";

const BAR_CHARS = 30;
const CLEAR_LINE = "\r\u001b[2K";
/** Where the line cannot be redrawn, as in CI, a long run reports this many times. */
const LINES_IN_A_LOG = 10;
const LONG_RUN = 100;

export interface ProgressBar {
  advance(): void;
  clear(): void;
}

export function progressBar(stream: Stream, label: string, total: number): ProgressBar {
  let done = 0;
  const share = (parts: number, count = done): number => Math.floor((parts * count) / total);
  const draw = (): void => {
    const bar = "█".repeat(share(BAR_CHARS)).padEnd(BAR_CHARS, "░");
    const line = `${bar} ${done}/${total} ${printable(label)}`;
    if (stream.isTTY) stream.write(`${CLEAR_LINE}${line.slice(0, (stream.columns || 80) - 1)}`);
    else if (total >= LONG_RUN && done > 0 && share(LINES_IN_A_LOG) > share(LINES_IN_A_LOG, done - 1))
      stream.write(`${line}\n`);
  };
  draw();
  return {
    advance() {
      done++;
      draw();
    },
    clear() {
      if (stream.isTTY) stream.write(CLEAR_LINE);
    },
  };
}
