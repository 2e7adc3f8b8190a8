import type { RollbackResult } from "../../../apps/api/routes/rollback.ts";
import { howToTurnAway } from "../../../core/routing/command-line.ts";
import type { ServedName } from "../../../core/routing/served-names.ts";
import { listed } from "../../../core/text/format.ts";
import type { CliContext } from "./context.ts";
import { table } from "./table.ts";

export function rollbackText(result: RollbackResult, context: CliContext, isDryRun = false): string {
  const { endpoint, environment, changes, names = [], stable, disabled } = result;
  const done = [
    isDryRun &&
      context.paint("warn", `Dry run: nothing was changed. In ${environment}, it would come to this:`),
    ...changes,
    stable ? `${endpoint} serves ${stable.version}.` : `${endpoint} has no stable version.`,
    disabled && `${endpoint} is disabled, so no version answers until it is enabled.`,
  ];
  const rows = names.map((each) => rowOf(each, context));
  return [
    done.filter(Boolean).join("\n"),
    rows.length > 0 && table([["NAME", "BEFORE", "AFTER", "CONSUMERS IN 7 DAYS"], ...rows]),
    stillServedText(result, names, isDryRun),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function rowOf(
  { name, before, canary, after, rolledBack, consumers }: ServedName,
  context: CliContext,
): string[] {
  return [
    name,
    canary ? `${before} or ${canary}` : (before ?? "nothing"),
    rolledBack ? context.paint("bad", `${after}, rolled back`) : (after ?? "nothing"),
    consumers ? consumers.join(", ") || "none" : "not known",
  ];
}

/** For each rolled-back version that has, or may have, callers. A dry run suggests nothing that acts. */
function stillServedText(result: RollbackResult, names: ServedName[], isDryRun: boolean): string {
  const exposed = names.filter(({ rolledBack }) => rolledBack);
  const isCalled = ({ name, after, consumers }: ServedName): boolean =>
    consumers?.length !== 0 || !name.endsWith(`@${after}`);
  const versions = new Set(exposed.filter(isCalled).flatMap(({ after }) => after ?? []));
  return [...versions]
    .map((version) => {
      const served = listed(exposed.filter(({ after }) => after === version).map(({ name }) => name));
      const remedy = isDryRun
        ? "Add --pinned to move those callers or turn them away."
        : howToTurnAway(result, version);
      return `${version} still serves ${served}.\n${remedy}`;
    })
    .join("\n");
}
