import { pricesOf } from "../../adapters/providers/prices.ts";
import { createBundle, findBundle, loadBundle } from "../../adapters/store/bundles.ts";
import { getVersion, indexVersion } from "../../adapters/store/versions.ts";
import type { Act } from "../../core/audit/entry.ts";
import { digestOf } from "../../core/bundle/digest.ts";
import { modelKey, modelsOf } from "../../core/bundle/identity.ts";
import type { Provenance } from "../../core/bundle/provenance.ts";
import type { Bundle, PublishedBundle } from "../../core/bundle/schema.ts";
import type { VersionSummary } from "../../core/bundle/summary.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { applicationsOf, suiteOf } from "../../core/graders/suite.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import { iso } from "../../core/util/time.ts";
import { invalid } from "../../core/util/validation.ts";
import type { Services } from "./services.ts";

export async function publish(
  services: Services,
  bundle: Bundle,
  act: Act,
  provenance?: Provenance,
): Promise<{ isNew: boolean; summary: VersionSummary }> {
  const { endpoint, version } = bundle;
  const providers = services.settings.providers();
  checkProviders(bundle, providers);
  const mine = { bundle, digest: digestOf(bundle), prices: await pricesOf(bundle, providers) };
  const isNew = await createBundle(services.objects, mine);
  const stored = isNew ? mine : await findBundle(services.objects, endpoint, version);
  if (stored?.digest !== mine.digest) {
    const message = `${endpoint} ${version} is published with other content, and a published bundle never changes. Give this one a new version.`;
    throw new HaldaneError("conflict", "version_exists", message, { details: { digest: stored?.digest } });
  }
  return { isNew, summary: await index(services, mine, act, provenance) };
}

/** A published bundle, checked against the digest that was listed when it was published. */
export async function publishedBundle(
  services: Services,
  endpoint: string,
  version: string,
): Promise<PublishedBundle> {
  const listed = await getVersion(services.control, endpoint, version);
  if (listed) return loadBundle(services.objects, endpoint, listed);
  const message = `${endpoint} ${version} is not published. Run \`haldane publish\` in its folder.`;
  throw new HaldaneError("not_found", "bundle_not_found", message);
}

/** Runs after every publish, repeated ones too, and so fixes a crash between the object and its listing. */
function index(
  services: Services,
  { bundle, digest }: PublishedBundle,
  act: Act,
  provenance?: Provenance,
): Promise<VersionSummary> {
  const { endpoint, version, description } = bundle;
  const at = iso(act.nowMs);
  return indexVersion(
    services.control,
    {
      endpoint,
      version,
      digest,
      description,
      models: modelsOf(bundle).map(modelKey),
      publishedAt: at,
      publishedBy: act.actor,
      provenance,
    },
    {
      at,
      actor: act.actor,
      action: "bundle.published",
      summary: `${endpoint} ${version} was published.`,
      reason: act.reason,
      endpoint,
      version,
    },
  );
}

function checkProviders(bundle: Bundle, providers: ProviderConfig[]): void {
  const known = providers.map(({ name }) => name);
  const uses = [
    ...modelsOf(bundle).map((model, position) => ({
      model,
      at: position === 0 ? ["model"] : ["fallbacks", position - 1],
    })),
    ...(bundle.eval?.judge ? [{ model: bundle.eval.judge, at: ["eval", "judge"] }] : []),
    ...applicationsOf(suiteOf(bundle) ?? { cases: [], expect: bundle.postconditions }).map((model) => ({
      model,
      at: ["custom"],
    })),
  ];
  const faults = uses.flatMap(({ model: { provider }, at }) => {
    const path = [...at, "provider"];
    const message = `"${provider}" is not a provider of this deployment.${suggest(provider, known)}`;
    return known.includes(provider) ? [] : [{ path, message }];
  });
  if (faults.length > 0) throw invalid("unknown_provider", faults);
}
