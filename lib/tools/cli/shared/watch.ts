import { setTimeout as sleep } from "node:timers/promises";
import { isFinal, type Release } from "../../../core/release/release.ts";
import { needsPerson } from "../../../core/release/stage.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { MINUTE_MS, SECOND_MS } from "../../../core/util/time.ts";
import { route } from "./api-client.ts";
import { type CliContext, EXIT } from "./context.ts";
import { positionOf } from "./release-text.ts";
import { printable } from "./terminal-text.ts";

/** A release runs for hours and needs no watcher, so a short outage should not fail the pipeline that waits. */
const PATIENCE_MS = 2 * MINUTE_MS;

/** Shows a release's progress on standard error until it ends. */
export async function watchRelease(context: CliContext, first: Release): Promise<Release> {
  const api = context.api();
  const progress = progressOn(context);
  let release = first;
  let heardAtMs = Date.now();
  while (!isFinal(release.state)) {
    progress.show(release);
    const isQuick = release.state === "evaluating" || release.policy.lookSeconds < 5;
    await sleep(isQuick ? SECOND_MS / 2 : 3 * SECOND_MS);
    try {
      release = await api.json("GET", route`/v1/releases/${release.id}`);
      heardAtMs = Date.now();
    } catch (error) {
      const isOutage = error instanceof HaldaneError && error.kind === "unavailable";
      if (!isOutage || Date.now() - heardAtMs > PATIENCE_MS) throw error;
    }
  }
  progress.clear();
  return release;
}

export function exitCodeOf({ state }: Release): number {
  return isFinal(state) && state !== "promoted" ? EXIT.refused : EXIT.done;
}

/** A line for each stage. What the stage waits for is redrawn in place on a terminal, and logged sparingly elsewhere. */
function progressOn(context: CliContext): { show(release: Release): void; clear(): void } {
  const { stderr } = context.terminal;
  const startedMs = Date.now();
  let last = { position: "", waitingFor: "", atMs: 0 };
  const clear = (): void => void (stderr.isTTY && stderr.write("\r\u001b[K"));
  return {
    clear,
    show(release) {
      const position = positionOf(release);
      const waitingFor = release.hold?.waitingFor ?? "";
      const why = release.hold ? `        ${release.reasons[0]}`.replace(/\p{Cc}/gu, " ") : "";
      clear();
      if (position !== last.position) {
        context.note(`${clockOf(Date.now() - startedMs)}  ${position}`);
        last = { position, waitingFor: "", atMs: 0 };
      }
      if (stderr.isTTY) stderr.write(printable(why.slice(0, (stderr.columns || 80) - 1)));
      else if (why && (waitingFor !== last.waitingFor || Date.now() - last.atMs > MINUTE_MS)) {
        // A hold that only a person can end is told whole, since it says what to do.
        const isWhole = waitingFor !== last.waitingFor && needsPerson(release);
        context.note(isWhole ? release.reasons.map((reason) => `        ${reason}`).join("\n") : why);
        last = { position, waitingFor, atMs: Date.now() };
      }
    },
  };
}

function clockOf(spanMs: number): string {
  const seconds = Math.round(spanMs / SECOND_MS);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`.padStart(6);
}
