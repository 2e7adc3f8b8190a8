// A release's checks as the dashboard and the CLI show them.
import { capitalized } from "../text/format.ts";
import type { CheckStatus, Release } from "./release.ts";

const LOOKS: Record<CheckStatus, { answer: string; tone?: "bad" | "warn" | "good" }> = {
  fail: { answer: "Failed", tone: "bad" },
  needs_person: { answer: "Needs a person", tone: "warn" },
  pending: { answer: "Pending" },
  skipped: { answer: "Skipped" },
  pass: { answer: "Passed", tone: "good" },
};

export type CheckGroup = (typeof LOOKS)[CheckStatus] & { names: string };

/** The checks by their answer, the worst first. */
export function groupChecks({ checks = [] }: Pick<Release, "checks">): CheckGroup[] {
  return Object.entries(LOOKS).flatMap(([status, look]) => {
    const names = checks.filter((check) => check.status === status).map(({ name }) => name.replace("_", " "));
    return names.length > 0 ? { ...look, names: capitalized(names.join(", ")) } : [];
  });
}

/** The reasons, less those for which the table of guardrails has a row. */
export function reasonsBesideTable({ reasons, checks = [] }: Release): string[] {
  const inTable = checks.flatMap((check) => check.reasons).filter(({ code }) => code === "guardrail_open");
  return reasons.filter((reason) => !inTable.some(({ text }) => text === reason));
}
