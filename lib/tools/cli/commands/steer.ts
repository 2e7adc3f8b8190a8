import { createInterface } from "node:readline/promises";
import type { Command } from "commander";
import type { CommandName } from "../../../core/release/commands.ts";
import { acceptsWorse, openFindingsOf } from "../../../core/release/findings.ts";
import type { Release } from "../../../core/release/release.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import {
  type CommonOptions,
  command,
  environmentOption,
  reasonOption,
  TABLE_ADVICE,
} from "../shared/options.ts";
import { headlineOf, releaseText } from "../shared/release-text.ts";
import { releaseIdOf } from "../shared/targets.ts";

const STEERING = [
  {
    name: "approve",
    summary: "Accept what a release has found, or sign off the stage that it is in",
    reason: "shadow examples read well",
  },
  {
    name: "pause",
    summary: "Hold a release at its share; its guardrails keep running",
    reason: "incident elsewhere",
  },
  { name: "resume", summary: "Let a paused release go on", reason: "incident over" },
  {
    name: "promote",
    summary: "Make a candidate stable now, whatever the evidence",
    reason: "stable is down",
  },
] as const;

export async function steer(
  context: CliContext,
  name: CommandName,
  target: string,
  options: CommonOptions,
): Promise<Release> {
  const api = context.api({ isUrgent: name === "rollback", advice: TABLE_ADVICE });
  const id = await releaseIdOf(api, target, options.environment);
  const release = await api.json<Release>("POST", route`/v1/releases/${id}/${name}`, {
    body: {
      reason: options.reason,
      seen: name === "approve" ? await confirmFindings(context, id, options) : undefined,
    },
  });
  context.print(
    options,
    release,
    () => `${name === "approve" ? "Approved. " : ""}${headlineOf(release, context)}`,
  );
  return release;
}

/** At a terminal, worse answers are accepted only once they have been shown. Gives the ids of the findings shown. */
async function confirmFindings(
  context: CliContext,
  id: string,
  options: CommonOptions,
): Promise<string[] | undefined> {
  const { stdin } = context.terminal;
  if (!stdin?.isTTY || options.json || !options.reason) return undefined;
  const release = await context.api().json<Release>("GET", route`/v1/releases/${id}`);
  if (acceptsWorse(release)) {
    context.note(
      `${releaseText(release, context)}\n\nThis accepts worse answers for your callers. Type yes to go on:`,
    );
    const lines = createInterface({ input: stdin });
    const { value = "" } = await lines[Symbol.asyncIterator]().next();
    lines.close();
    if (!/^y(es)?$/i.test(value.trim()))
      throw new HaldaneError("conflict", "not_confirmed", "Nothing was approved.");
  }
  // A deployment from before this CLI has no checks, and takes no such list.
  return release.checks && openFindingsOf(release).map((finding) => finding.id);
}

export function registerSteering(program: Command, context: CliContext): void {
  for (const { name, summary, reason } of STEERING) {
    command(program, `${name} <endpoint-or-release>`, summary, [`${name} summarize --reason "${reason}"`])
      .addOption(environmentOption())
      .addOption(reasonOption().makeOptionMandatory(name === "promote"))
      .action(
        async (target: string, options: CommonOptions) => void (await steer(context, name, target, options)),
      );
  }
}
