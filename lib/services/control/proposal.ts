import { acceptsTrialCalls } from "../../adapters/providers/registry.ts";
import { intactBundle } from "../../adapters/store/bundles.ts";
import { allVersionsOf } from "../../adapters/store/versions.ts";
import type { Bundle, PublishedBundle } from "../../core/bundle/schema.ts";
import { versionObjections } from "../../core/changelog/bump.ts";
import { gradeRateOf } from "../../core/graders/sampling.ts";
import type { Policy } from "../../core/release/policy.ts";
import { baselineFor, type Proposal } from "../../core/release/start.ts";
import { lineOf, nextMajorOf, stableOf } from "../../core/routing/changes.ts";
import type { Route } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Services } from "./services.ts";

/** What can be said of a candidate from the bundles alone, before any evidence. */
export async function proposalFor(
  services: Services,
  route: Route,
  { bundle, digest }: PublishedBundle,
  policy: Policy,
): Promise<Omit<Proposal, "id">> {
  const candidate = { version: bundle.version, digest };
  const baseline = baselineFor(route, bundle.version);
  if (!baseline) return { candidate, policy, objections: [] };
  checkShadow(services, bundle, policy);

  // After a rollback from a line, its callers and those who name no line are on different versions.
  const replaced = stableOf(route, lineOf(bundle.version)) ?? baseline;
  const [before, inLine, published] = await Promise.all([
    intactBundle(services.objects, route.endpoint, baseline),
    replaced.version === baseline.version
      ? undefined
      : intactBundle(services.objects, route.endpoint, replaced),
    allVersionsOf(services.control, route.endpoint),
  ]);
  const taken = { published: published.map(({ version }) => version), nextMajor: nextMajorOf(route) };
  const objections = [before, inLine].flatMap((earlier) =>
    earlier && earlier.version !== bundle.version ? versionObjections(earlier, bundle, taken) : [],
  );
  return { candidate, policy, contract: before?.contract, gradeRate: gradeRateOf(bundle), objections };
}

/** Such a release would wait in shadow until its deadline. */
function checkShadow({ settings }: Services, { model }: Bundle, { stages }: Policy): void {
  const provider = settings.providers().find(({ name }) => name === model.provider);
  if (!provider || acceptsTrialCalls(provider) || !stages.some(({ phase }) => phase === "shadow")) return;
  const message = `The policy has a shadow stage, and the provider ${provider.name} takes no shadow calls. Set acceptsTrialCalls on the provider, or use a policy without that stage.`;
  throw new HaldaneError("conflict", "shadow_not_accepted", message);
}
