import { readCapacity } from "../../adapters/aws/capacity.ts";
import { ANSWER_WAIT_MS, askFunction } from "../../adapters/aws/invoke.ts";
import { secretsManagerKeys } from "../../adapters/aws/secrets.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import { type Checkup, checkQuota, checkReservations } from "../../core/deployment/diagnosis.ts";
import { distinct, subjectOf } from "../../core/deployment/probe.ts";
import type { Model } from "../../core/protocol/model.ts";
import { messageOf } from "../../core/util/errors.ts";
import { within } from "../../core/util/time-limit.ts";
import type { ProbeJob } from "../runner/probe.ts";
import { modelNamed } from "./model-named.ts";
import { type InUse, modelsInUse } from "./models-in-use.ts";
import type { Services } from "./services.ts";

const CALLS_TO_A_PROVIDER = 10;

export interface DiagnosisRequest {
  /** As `provider/id`, to be called beside those that are in use. */
  models?: string[];
  /** Requests a second times seconds a call. */
  plannedConcurrency?: number;
}

export async function diagnose(services: Services, request: DiagnosisRequest): Promise<Checkup[]> {
  const named = request.models?.map((name) => modelNamed(services, name)) ?? [];
  const parts = await Promise.all([
    orFailed("concurrency", checkCapacity(services, request.plannedConcurrency)),
    orFailed("providers", checkProviders(services, named)),
    orFailed("destinations", checkDestinations(services)),
  ]);
  return parts.flat();
}

/** A check that breaks or hangs is no pass, and does not cost the operator the other checks. */
function orFailed(subject: string, checks: Promise<Checkup[]>): Promise<Checkup[]> {
  return within(ANSWER_WAIT_MS, checks).catch((error) => [broken(subject, error)]);
}

function broken(subject: string, error: unknown): Checkup {
  return { subject, status: "failed", finding: `The check could not be made: ${messageOf(error)}` };
}

async function checkCapacity({ settings, clock }: Services, planned?: number): Promise<Checkup[]> {
  const gateway = settings.find("gatewayFunction");
  if (!gateway)
    return [
      { subject: "concurrency", status: "not_checked", finding: "This server does not run in Lambda." },
    ];
  const names = { gateway, api: settings.get("ownFunction"), controller: settings.get("controllerFunction") };
  const capacity = await readCapacity(names, clock());
  return [checkQuota(capacity, planned), checkReservations(capacity)];
}

async function checkProviders(services: Services, named: Model[]): Promise<Checkup[]> {
  const { settings } = services;
  const faults: Checkup[] = [];
  const { models = [], corrupted = [] }: Partial<InUse> = await modelsInUse(services).catch((error) => {
    faults.push(broken("models in use", error));
    return {};
  });
  const isNamed = (model: Model): boolean => named.some((each) => modelKey(each) === modelKey(model));
  const all = distinct([...named, ...models.filter(isNamed), ...models]);
  const rankOf = (model: Model): number =>
    all.filter(({ provider }) => provider === model.provider).indexOf(model);
  const job: ProbeJob = { probe: all.filter((model) => rankOf(model) < CALLS_TO_A_PROVIDER) };
  // The API's role may read no provider's key. The evaluator has the gateway's rights and network.
  const evaluator = settings.find("evaluatorFunction");
  const checkups = evaluator
    ? await askFunction<Checkup[]>(evaluator, job)
    : await (await import("../runner/probe.ts")).probeProviders(
        settings.providers(),
        secretsManagerKeys(),
        job.probe,
      );
  const left = all.filter((model) => !job.probe.includes(model));
  return [
    ...faults,
    ...checkups,
    ...left.map((probe): Checkup => {
      const finding = `A provider gets only ${CALLS_TO_A_PROVIDER} calls at once.`;
      return {
        subject: subjectOf(probe),
        status: "not_checked",
        finding,
        remedy: `Name it with --model ${modelKey(probe)}.`,
      };
    }),
    ...corrupted.map((subject): Checkup => {
      const finding = "Its bundle is missing or does not match its digest.";
      return { subject, status: "failed", finding, remedy: "Run haldane verify, and restore the bundle." };
    }),
  ];
}

/** Only the notifier's role may read their secrets. */
async function checkDestinations({ settings }: Services): Promise<Checkup[]> {
  const notifier = settings.find("notifierFunction");
  return notifier ? askFunction(notifier, { probe: true }) : [];
}
