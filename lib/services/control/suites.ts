import { loadBundle } from "../../adapters/store/bundles.ts";
import { getRoute } from "../../adapters/store/routes.ts";
import { keepSuite, registrationsAt, writeRegistration } from "../../adapters/store/suites.ts";
import type { Act } from "../../core/audit/entry.ts";
import type { Suite } from "../../core/bundle/suite-schema.ts";
import type { Registration } from "../../core/evals/registration.ts";
import { applicationsOf } from "../../core/graders/suite.ts";
import { faultsOfSuite } from "../../core/lint/suite-faults.ts";
import { routeEntry } from "../../core/routing/route-change.ts";
import { formatCount } from "../../core/text/format.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { LIMITS } from "../../core/util/limits.ts";
import { iso } from "../../core/util/time.ts";
import { invalid } from "../../core/util/validation.ts";
import { reserveForAdmins } from "./rules.ts";
import type { Services } from "./services.ts";

type Slot = Pick<Registration, "endpoint" | "environment" | "line" | "consumer">;

/** Replaces the consumer's earlier suite for the line. Releases that have begun go on without it. */
export async function registerSuite(
  services: Services,
  slot: Slot,
  suite: Suite,
  act: Act,
): Promise<Registration> {
  const { control, objects } = services;
  const { endpoint, environment, line, consumer } = slot;
  const stable = (await getRoute(control, endpoint, environment))?.lines[line];
  if (!stable)
    throw new HaldaneError(
      "not_found",
      "line_not_found",
      `${endpoint}@${line} has no stable version in ${environment}.`,
    );
  const runs = suite.cases.length * (suite.repeats ?? 1);
  if (runs > LIMITS.consumerSuiteRuns) {
    const message = `The suite's cases times its repeats are ${runs}, and a consumer's limit is ${LIMITS.consumerSuiteRuns}.`;
    throw new HaldaneError("too_large", "suite_too_large", message);
  }
  const faults = faultsOfSuite(suite, (await loadBundle(objects, endpoint, stable)).bundle);
  if (applicationsOf(suite).length > 0)
    faults.push({
      path: [],
      message: "A consumer's suite cannot have a custom grader, which calls the deployment's providers.",
    });
  if (faults.length > 0) throw invalid("invalid_suite", faults);

  const digest = await keepSuite(objects, endpoint, suite);
  const registration = { ...slot, digest, cases: suite.cases.length, registeredAt: iso(act.nowMs) };
  const summary = `A suite of ${formatCount(suite.cases.length, "case")} by ${consumer} now gates ${endpoint}@${line}.`;
  await writeRegistration(
    control,
    registration,
    routeEntry(slot, act, { action: "suite.registered", summary }),
  );
  return registration;
}

export async function removeSuite(services: Services, slot: Slot, act: Act): Promise<Registration> {
  const { control } = services;
  const { endpoint, line, consumer } = slot;
  if (consumer !== act.actor) await reserveForAdmins(services, slot, "Removing another's suite", act);
  const found = (await registrationsAt(control, slot)).find(
    (each) => each.line === line && each.consumer === consumer,
  );
  if (!found)
    throw new HaldaneError(
      "not_found",
      "suite_not_found",
      `${consumer} has no suite on ${endpoint}@${line}.`,
    );
  const summary = `The suite of ${consumer} no longer gates ${endpoint}@${line}.`;
  await writeRegistration(
    control,
    { ...found, isRemoved: true },
    routeEntry(slot, act, { action: "suite.removed", summary }),
  );
  return found;
}
