import pLimit from "p-limit";
import { readCapacity } from "../../adapters/aws/capacity.ts";
import { askEvaluator } from "../../adapters/aws/evaluator.ts";
import { secretsManagerKeys } from "../../adapters/aws/secrets.ts";
import { intactBundle } from "../../adapters/store/bundles.ts";
import { allRoutes } from "../../adapters/store/routes.ts";
import { modelKey, modelsOf } from "../../core/bundle/identity.ts";
import { type Checkup, checkQuota, checkReservations } from "../../core/deployment/diagnosis.ts";
import type { Model } from "../../core/protocol/model.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import type { ProbeJob } from "../runner/probe.ts";
import type { Services } from "./services.ts";

const READS_AT_ONCE = 16;
const MODELS_OF_A_PROVIDER = 10;

export interface DiagnosisRequest {
  /** As `provider/id`, to be called in place of those that are in use. */
  models?: string[];
  /** Requests a second times seconds a call. */
  plannedConcurrency?: number;
}

export async function diagnose(services: Services, request: DiagnosisRequest): Promise<Checkup[]> {
  const named = request.models?.map((name) => modelNamed(services, name));
  const unchecked = (subject: string) => (error: unknown) =>
    [{ subject, status: "not_checked", finding: messageOf(error) }] satisfies Checkup[];
  const parts = await Promise.all([
    checkCapacity(services, request.plannedConcurrency).catch(unchecked("concurrency")),
    checkProviders(services, named).catch(unchecked("providers")),
  ]);
  return parts.flat();
}

async function checkCapacity({ settings, clock }: Services, planned?: number): Promise<Checkup[]> {
  const gateway = settings.find("gatewayFunction");
  if (!gateway) throw new Error("This server does not run in Lambda.");
  const names = { gateway, api: settings.get("ownFunction"), controller: settings.get("controllerFunction") };
  const capacity = await readCapacity(names, clock());
  return [checkQuota(capacity, planned), checkReservations(capacity)];
}

async function checkProviders(services: Services, named?: Model[]): Promise<Checkup[]> {
  const { settings } = services;
  const all = named ?? (await modelsInUse(services));
  const rankOf = (model: Model): number =>
    all.filter(({ provider }) => provider === model.provider).indexOf(model);
  const job: ProbeJob = { probe: all.filter((model) => rankOf(model) < MODELS_OF_A_PROVIDER) };
  // The API's role may read no provider's key. The evaluator has the gateway's rights and network.
  const evaluator = settings.find("evaluatorFunction");
  const checkups = evaluator
    ? await askEvaluator<Checkup[]>(evaluator, job)
    : await (await import("../runner/probe.ts")).probeProviders(
        settings.providers(),
        secretsManagerKeys(),
        job.probe,
      );
  const left = all.filter((model) => !job.probe.includes(model));
  return [
    ...checkups,
    ...left.map(modelKey).map((subject): Checkup => {
      const finding = `Only ${MODELS_OF_A_PROVIDER} models of a provider are called at once.`;
      return { subject, status: "not_checked", finding, remedy: `Name it with --model ${subject}.` };
    }),
  ];
}

/** The models and fallbacks of every stable version and candidate. A disabled endpoint calls none. */
async function modelsInUse({ control, objects }: Services): Promise<Model[]> {
  const limit = pLimit(READS_AT_ONCE);
  const routes = (await allRoutes(control)).filter(({ disabled }) => !disabled);
  const bundles = await Promise.all(
    routes.flatMap(({ endpoint, lines, trial }) =>
      [...Object.values(lines), ...(trial ? [trial.candidate] : [])].map((ref) =>
        limit(intactBundle, objects, endpoint, ref),
      ),
    ),
  );
  const models = bundles.flatMap((bundle) => (bundle ? modelsOf(bundle) : []));
  return [...new Map(models.map((model) => [modelKey(model), model])).values()];
}

function modelNamed({ settings }: Services, name: string): Model {
  const [provider = "", ...id] = name.split("/");
  const known = settings.providers().map((each) => each.name);
  if (known.includes(provider)) return { provider, id: id.join("/") };
  const message = `"${provider}" is not a provider of this deployment.${suggest(provider, known)}`;
  throw new HaldaneError("invalid", "unknown_provider", message);
}
