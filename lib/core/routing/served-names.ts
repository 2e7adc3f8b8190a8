import * as z from "zod";
import { resolve, servedBy } from "./resolve.ts";
import type { Route } from "./route.ts";
import { isExact, nameOf } from "./target.ts";
import type { ConsumerUsage } from "./usage.ts";
import { isRolledBack } from "./versions.ts";

export const servedNameSchema = z.object({
  name: z.string().describe("What a caller gives as its model."),
  before: z.string().optional().describe("The version that answered it. Absent if none did."),
  canary: z.string().optional().describe("The candidate that answered a share of it before."),
  after: z.string().optional().describe("The version that answers it now. Absent if none does."),
  rolledBack: z.boolean().describe("It is still served by a version that was rolled back."),
  consumers: z
    .array(z.string())
    .optional()
    .describe("Who has called it in the last 7 days. Absent if that could not be read."),
});

export type ServedName = z.infer<typeof servedNameSchema>;

/**
 * Who gets which version after a change: the bare name, each line, and each exact version that has callers, has
 * moved or is served by a rolled-back version. A brownout passes, so it is left out of account.
 */
export function servedNames(
  change: { before: Route; after: Route },
  usage: Pick<ConsumerUsage, "consumer" | "asked">[] | undefined,
  nowMs: number,
): ServedName[] {
  const [was, is] = [withoutBrownouts(change.before), withoutBrownouts(change.after)];
  const { endpoint, lines, released } = is;
  const onTrial = was.trial?.candidate.version.split(".", 1) ?? [];
  const pins = new Set([
    undefined,
    ...Object.keys(lines),
    ...onTrial,
    ...released.map(({ version }) => version),
  ]);
  return [...pins].flatMap((pin) => {
    const [before, after] = [servedBy(was, pin, nowMs), servedBy(is, pin, nowMs)];
    const callers = usage?.filter(({ asked }) => asked === pin).map(({ consumer }) => consumer);
    const rolledBack = isRolledBack(is, after) && !resolve(is, pin, nowMs).isOptedIn;
    const isOfInterest = before !== after || rolledBack || callers?.length || (after && !isExact(pin));
    if (!isOfInterest) return [];
    const { trial, isOptedIn } = before ? resolve(was, pin, nowMs) : {};
    const canary = trial?.percent && !isOptedIn ? trial.candidate.version : undefined;
    const consumers = callers && [...new Set(callers)].sort();
    return [{ name: nameOf({ endpoint, pin }), before, canary, after, rolledBack, consumers }];
  });
}

function withoutBrownouts(route: Route): Route {
  const entries = Object.entries(route.deprecations).map(([target, each]) => [
    target,
    { ...each, brownouts: [] },
  ]);
  return { ...route, deprecations: Object.fromEntries(entries) };
}
