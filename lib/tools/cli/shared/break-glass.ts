// Changes to a route that are written straight to DynamoDB, with the operator's AWS credentials and no Lambda.
import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { CLIENT_OPTIONS } from "../../../adapters/aws/client-options.ts";
import { tableNamed } from "../../../adapters/store/connect.ts";
import { changeRoute, getRelease } from "../../../adapters/store/releases.ts";
import type { Table } from "../../../adapters/store/table.ts";
import {
  checkOptions,
  type RollbackResult,
  rollbackRequestSchema,
} from "../../../apps/api/routes/rollback.ts";
import { DEFAULT_ENVIRONMENT } from "../../../core/access/permissions.ts";
import type { Act } from "../../../core/audit/entry.ts";
import { isFinal } from "../../../core/release/release.ts";
import { forCallers, stableOf } from "../../../core/routing/changes.ts";
import { disable } from "../../../core/routing/kill-switch.ts";
import type { RollbackTarget } from "../../../core/routing/rollback-target.ts";
import type { Place, Route } from "../../../core/routing/route.ts";
import { servedNames } from "../../../core/routing/served-names.ts";
import { isExact, parseTarget } from "../../../core/routing/target.ts";
import { HaldaneError, messageOf } from "../../../core/util/errors.ts";
import { sortableId } from "../../../core/util/ids.ts";
import { within } from "../../../core/util/time-limit.ts";
import { validate } from "../../../core/util/validation.ts";
import { previewRollback, writeRollback } from "../../../services/control/rollback.ts";
import { existingRoute } from "../../../services/control/routes.ts";
import type { CliContext } from "./context.ts";
import type { CommonOptions } from "./options.ts";
import { isReleaseId } from "./targets.ts";

const IDENTITY_WAIT_MS = 3000;

type Options = CommonOptions & { table: string };

/** The reconciler finishes what follows a release's end, such as its changelog. */
export function rollBackInTable(
  context: CliContext,
  name: string,
  options: Options & Pick<RollbackTarget, "to" | "pinned"> & { dryRun?: boolean },
): Promise<RollbackResult> {
  return withTable(options, async (control, act) => {
    const { endpoint, environment, pin } = isReleaseId(name)
      ? await candidateOf(control, name)
      : { ...parseTarget(name), environment: environmentOf(context, options) };
    const [services, place] = [
      { control, clock: Date.now },
      { endpoint, environment },
    ];
    const { to, pinned, reason } = options;
    const asked = { [isExact(pin) ? "version" : "line"]: pin, to, pinned, reason };
    const target = validate(rollbackRequestSchema, asked, "invalid_body");
    checkOptions(target);
    await existingRoute(services, place);
    const { before, route, release, entries } = await (options.dryRun
      ? previewRollback(services, place, target, act)
      : writeRollback(services, place, target, act, sortableId("cli", act.nowMs)));
    const names = servedNames({ before, after: route }, undefined, Date.now());
    return {
      ...viewOf(route),
      release: release && { ...release, allowedActions: [] },
      names,
      changes: entries.map(({ summary }) => summary),
    };
  });
}

export function disableInTable(
  context: CliContext,
  endpoint: string,
  options: Options & { reply?: string },
): Promise<Place> {
  const place = { endpoint, environment: environmentOf(context, options) };
  return withTable(options, async (control, act) => {
    await existingRoute({ control }, place);
    return viewOf(
      (await changeRoute(control, place, ({ route }) => disable(route, options.reply, act))).route,
    );
  });
}

function viewOf(route: Route): Omit<RollbackResult, "changes"> {
  const { endpoint, environment, lines, released, deprecations, disabled } = forCallers(route);
  return { endpoint, environment, stable: stableOf(route), lines, released, deprecations, disabled };
}

/** Through the API, the same command would act in the key's environment, and that may not be production. */
function environmentOf({ terminal }: CliContext, { environment }: Options): string {
  if (environment || !terminal.env.HALDANE_KEY) return environment ?? DEFAULT_ENVIRONMENT;
  const message = `--table cannot tell which environment HALDANE_KEY is for. Name it, as in -e ${DEFAULT_ENVIRONMENT}.`;
  throw new HaldaneError("invalid", "missing_environment", message);
}

async function candidateOf(control: Table, id: string): Promise<Place & { pin: string }> {
  const { endpoint, environment, candidate, state } = await getRelease(control, id);
  if (isFinal(state))
    throw new HaldaneError("conflict", "release_ended", `This release has ended: it is ${state}.`);
  return { endpoint, environment, pin: candidate.version };
}

async function withTable<T>(
  { table, reason }: Options,
  work: (control: Table, act: Act) => Promise<T>,
): Promise<T> {
  try {
    return await work(tableNamed(table), { actor: await actorOf(), nowMs: Date.now(), reason });
  } catch (cause) {
    if (cause instanceof HaldaneError && /^(endpoint|release)_not_found$/.test(cause.code))
      throw new HaldaneError(cause.kind, cause.code, `${cause.message} Is ${table} the right ControlTable?`);
    if (cause instanceof HaldaneError) throw cause;
    const message = `Cannot use the table ${table}: ${messageOf(cause).replace(/\.$/, "")}. It is the stack's ControlTable output, and needs AWS credentials and AWS_REGION.`;
    throw new HaldaneError("unavailable", "table_unreachable", message, { cause });
  }
}

/** A rollback must not wait for STS. CloudTrail can tell whose an access key is. */
async function actorOf(): Promise<string> {
  const sts = new STSClient(CLIENT_OPTIONS);
  const { accessKeyId } = await sts.config.credentials();
  const identity = await within(IDENTITY_WAIT_MS, sts.send(new GetCallerIdentityCommand({}))).catch(
    () => undefined,
  );
  sts.destroy();
  return identity?.Arn ?? `aws:${accessKeyId}`;
}
