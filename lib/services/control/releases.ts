import { changeRelease, changeRoute } from "../../adapters/store/releases.ts";
import type { Act } from "../../core/audit/entry.ts";
import type { Model } from "../../core/protocol/model.ts";
import { type Amendment, amend } from "../../core/release/amend.ts";
import { type CommandName, type Steering, steer } from "../../core/release/commands.ts";
import type { Policy } from "../../core/release/policy.ts";
import { PRESETS } from "../../core/release/presets.ts";
import { isFinal, type Release } from "../../core/release/release.ts";
import { start } from "../../core/release/start.ts";
import type { Place } from "../../core/routing/route.ts";
import { enforceOnPromotion } from "../../core/rules/enforce.ts";
import { messageOf } from "../../core/util/errors.ts";
import { sortableId } from "../../core/util/ids.ts";
import { within } from "../../core/util/time-limit.ts";
import { admit } from "./admission.ts";
import { closeRelease } from "./close.ts";
import { namedJudgeOf } from "./judge.ts";
import { proposalFor } from "./proposal.ts";
import { publishedBundle } from "./publish.ts";
import { rulesInForce } from "./rules.ts";
import type { Services } from "./services.ts";

/** Without a `named` policy it takes the default of the rules, or else `fallback`. */
export async function startRelease(
  services: Services,
  place: Place,
  version: string,
  named: Policy | undefined,
  act: Act,
  fallback = PRESETS.standard,
): Promise<Release> {
  const published = await publishedBundle(services, place.endpoint, version);
  const id = sortableId("rel", act.nowMs);
  const { release } = await changeRoute(services.control, place, async ({ route }) => {
    const admission = await admit(
      services,
      route,
      { version, digest: published.digest },
      { named, fallback },
      act,
    );
    const started = start(route, { id, ...(await proposalFor(services, route, published, admission)) }, act);
    const overrides = admission.entries.map((entry) => ({ ...entry, releaseId: id }));
    return { ...started, entries: [...overrides, ...started.entries] };
  });
  if (isFinal(release.state)) await closeIfEnded(services, release);
  else await followUp(services, release, () => services.workflow.start(release));
  return release;
}

/** Needs DynamoDB alone, so that a rollback works with Step Functions and S3 down. */
export async function steerRelease(
  services: Services,
  known: Release,
  command: CommandName,
  act: Steering,
): Promise<Release> {
  const { release } = await changeRelease(services.control, known, async (route, current) => {
    const inForce = command === "promote" ? await rulesInForce(services, known) : [];
    const timed = { ...act, nowMs: services.clock() };
    const change = steer(command, route, current, timed);
    return { ...change, entries: [...enforceOnPromotion(inForce, current, timed), ...change.entries] };
  });
  await closeIfEnded(services, release);
  return release;
}

export async function closeIfEnded(services: Services, release: Release | undefined): Promise<void> {
  if (release && isFinal(release.state))
    await followUp(services, release, () => closeRelease(services, release));
}

const FOLLOW_UP_MS = 4000;

/** Work that follows a change which already stands. If it fails or drags, the reconciler does it. */
async function followUp({ log }: Services, { id }: Release, work: () => Promise<void>): Promise<void> {
  await within(FOLLOW_UP_MS, work()).catch((error) =>
    log("warn", "Left to the reconciler", { releaseId: id, error: messageOf(error) }),
  );
}

export async function amendRelease(
  services: Services,
  known: Release,
  { judge: model, ...amendment }: Omit<Amendment, "judge"> & { judge?: Model },
  act: Act,
): Promise<Release> {
  const judge = model && (await namedJudgeOf(services, known, model));
  const { release } = await changeRelease(services.control, known, (route, current) =>
    amend(route, current, { ...amendment, judge }, act),
  );
  return release;
}
