import { CommanderError } from "commander";
import { HaldaneError, STATUS_OF_KIND } from "../../../core/util/errors.ts";
import { type CliContext, EXIT } from "./context.ts";

/** Says what went wrong, unless Commander has, and gives the exit code for it. */
export function exitCodeFor(error: unknown, context: CliContext, options: { json?: boolean } = {}): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  if (!(error instanceof HaldaneError)) {
    // The operating system's own errors name their cause; anything else is a fault of Haldane's.
    const { syscall, message, stack } = error as NodeJS.ErrnoException;
    context.note(`error: ${syscall ? message : stack}`);
    return syscall ? EXIT.badInput : EXIT.unavailable;
  }
  const { code, message, details } = error;
  context.note(`error: ${message}`);
  if (options.json) context.print(options, { error: { code, message, ...details } }, () => "");
  return STATUS_OF_KIND[error.kind] >= STATUS_OF_KIND.rate_limited ? EXIT.unavailable : EXIT.badInput;
}
