import type { Command } from "commander";
import type { AuditEntry } from "../../../core/audit/entry.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command } from "../shared/options.ts";

export function registerTestEvent(program: Command, context: CliContext): void {
  command(program, "test-event", "Send an event to every destination", ["test-event"]).action(
    async (options: CommonOptions) => {
      const event = await context.api().json<AuditEntry>("POST", "/v1/events/test");
      context.print(
        options,
        event,
        () => `The event ${event.id} is on its way to EventBridge and every destination.`,
      );
    },
  );
}
