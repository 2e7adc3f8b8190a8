import { pricesOf } from "../../adapters/providers/prices.ts";
import { acceptsTrialCalls } from "../../adapters/providers/registry.ts";
import { intactBundle } from "../../adapters/store/bundles.ts";
import { allKeys } from "../../adapters/store/keys.ts";
import { getModelDeprecations } from "../../adapters/store/models.ts";
import { allVersionsOf } from "../../adapters/store/versions.ts";
import { covers, may } from "../../core/access/permissions.ts";
import { JUDGE_LOSS } from "../../core/analysis/metrics.ts";
import { modelKey, modelsOf } from "../../core/bundle/identity.ts";
import type { Bundle, PublishedBundle } from "../../core/bundle/schema.ts";
import { versionObjections } from "../../core/changelog/bump.ts";
import { isSame } from "../../core/changelog/change.ts";
import { checkDeclaredCases, stableSuiteOf } from "../../core/evals/inherited-suites.ts";
import { livePostconditionsOf } from "../../core/graders/postconditions.ts";
import { gradeRateOf } from "../../core/graders/sampling.ts";
import type { JudgeChoice } from "../../core/quality/status.ts";
import { plannedChecksOf } from "../../core/release/content-checks.ts";
import { judgeFor, skipSmallStages, withGradeGuardrails } from "../../core/release/fit-policy.ts";
import { forecastOf } from "../../core/release/forecast.ts";
import type { Policy } from "../../core/release/policy.ts";
import { PRESETS } from "../../core/release/presets.ts";
import { slowCallMsOf } from "../../core/release/stalls.ts";
import { baselineFor, type Proposal } from "../../core/release/start.ts";
import { lineOf, nextMajorOf, stableOf } from "../../core/routing/changes.ts";
import type { Route } from "../../core/routing/route.ts";
import { weaknessesOf } from "../../core/rules/minimum.ts";
import { listed } from "../../core/text/format.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import type { Admission } from "./admission.ts";
import { recentTrafficOf } from "./recent-traffic.ts";
import type { Services } from "./services.ts";

/** What can be said of a candidate from the bundles alone, before any evidence. */
export async function proposalFor(
  services: Services,
  route: Route,
  { bundle, digest }: PublishedBundle,
  { policy: asked, policyName, minimums, warnings }: Admission,
): Promise<Omit<Proposal, "id">> {
  const facts = {
    candidate: { version: bundle.version, digest },
    policyName,
    hasMinimum: minimums.length > 0 || undefined,
    warnings: [...warnings, ...(await modelWarnings(services, bundle))],
  };
  const meetsMinimum = (fitted: Policy): boolean =>
    minimums.every((minimum) => weaknessesOf(fitted, minimum).length === 0);
  const baseline = baselineFor(route, bundle.version);
  const ownCases = bundle.eval?.cases.length ?? 0;
  if (!baseline)
    return {
      ...facts,
      policy: asked,
      objections: [],
      contentChecks: plannedChecksOf({ policy: asked }, ownCases),
    };
  const possible = withShadowIfPossible(services, bundle, asked, meetsMinimum);
  await checkConsumers(services, route, asked);

  // After a rollback from a line, its callers and those who name no line are on different versions.
  const replaced = stableOf(route, lineOf(bundle.version)) ?? baseline;
  const [before, inLine, published, traffic] = await Promise.all([
    intactBundle(services.objects, route.endpoint, baseline),
    replaced.version === baseline.version
      ? undefined
      : intactBundle(services.objects, route.endpoint, replaced),
    allVersionsOf(services.control, route.endpoint),
    recentTrafficOf(services, route, baseline),
  ]);
  const taken = { published: published.map(({ version }) => version), nextMajor: nextMajorOf(route) };
  const objections = [before, inLine].flatMap((earlier) =>
    earlier && earlier.version !== bundle.version ? versionObjections(earlier, bundle, taken) : [],
  );

  const inherited = asked.applyStableChecks ? before : undefined;
  if (inherited) checkDeclaredCases(inherited, asked.changedCases);
  const postconditions = livePostconditionsOf(bundle, inherited);
  const trimmed = skipSmallStages(possible, traffic?.subjects);
  const policy = withGradeGuardrails(meetsMinimum(trimmed) ? trimmed : possible, postconditions);
  const judge = await judgeOfRelease(services, policy, before, bundle);
  const evalCases =
    ownCases + ((inherited && stableSuiteOf(inherited, bundle, policy.changedCases)?.cases.length) ?? 0);
  const forecast =
    traffic && policy.stages.length > 0 ? forecastOf(policy, traffic, judge !== undefined) : undefined;
  if (policy.stages.length < asked.stages.length)
    forecast?.sentences.unshift(describeFit(asked, possible, policy));
  if (consumersOf(policy).length > 0)
    forecast?.sentences.push("That counts every consumer's requests. With some left out, it takes longer.");
  return {
    ...facts,
    policy,
    judge,
    forecast,
    slowCallMs: slowCallMsOf(policy, undefined, traffic?.values.get("latencyP95Ms")),
    callsApplication: callsApplication(services, [bundle, before, inLine]) || undefined,
    objections,
    contract: before?.contract,
    gradeRate: gradeRateOf(postconditions.map(({ grader }) => grader)),
    contentChecks: plannedChecksOf({ policy, judge, baseline }, evalCases),
  };
}

async function modelWarnings({ control }: Services, bundle: Bundle): Promise<string[]> {
  const deprecations = await getModelDeprecations(control);
  return [...new Set(modelsOf(bundle).map(modelKey))].flatMap((model) => {
    const deprecation = deprecations[model];
    const sunset = deprecation?.sunsetAt ? `, with a sunset at ${deprecation.sunsetAt}` : "";
    return deprecation ? `${bundle.version} uses the model ${model}, which is deprecated${sunset}.` : [];
  });
}

function consumersOf({ stages, keepOnStable = [] }: Policy): string[] {
  return [...keepOnStable, ...stages.flatMap(({ consumers = [] }) => consumers)];
}

/** A misspelt name would leave a targeted stage empty, or hand the candidate to someone who was to be spared it. */
async function checkConsumers({ control }: Services, route: Route, policy: Policy): Promise<void> {
  const named = consumersOf(policy);
  if (named.length === 0) return;
  const keys = (await allKeys(control)).filter((key) => may(key, "call") && covers(key, route));
  const known = [...new Set(keys.map(({ name }) => name))];
  const unknown = named.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const message = `The policy names "${unknown}", who has no key for ${route.endpoint} in ${route.environment}.${suggest(unknown, known)}`;
  throw new HaldaneError("invalid", "unknown_consumer", message);
}

/**
 * A preset's own shadow stage gives way. One that the user wrote, that carries an approval or that a minimum asks for
 * would wait until the deadline.
 */
function withShadowIfPossible(
  { settings }: Services,
  { model }: Bundle,
  policy: Policy,
  isAllowed: (fitted: Policy) => boolean,
): Policy {
  const provider = settings.providers().find(({ name }) => name === model.provider);
  const stages = policy.stages.filter(({ phase, approval }) => phase !== "shadow" || approval);
  if (!provider || acceptsTrialCalls(provider) || policy.stages[0]?.phase !== "shadow") return policy;
  const isOptional =
    isSame(policy.stages, PRESETS[policy.preset].stages) &&
    isAllowed({ ...policy, stages }) &&
    !policy.requireJudge &&
    policy.goal?.metric !== JUDGE_LOSS;
  if (isOptional && stages[0]?.phase !== "shadow") return { ...policy, stages };
  const message = `The policy has a shadow stage, and the provider ${provider.name} takes no shadow calls. Set acceptsTrialCalls on the provider, or use a policy without that stage.`;
  throw new HaldaneError("conflict", "shadow_not_accepted", message);
}

/** In either arm, or as a fallback. */
function callsApplication({ settings }: Services, bundles: (Bundle | undefined)[]): boolean {
  const used = bundles.flatMap((bundle) => (bundle ? modelsOf(bundle) : [])).map(({ provider }) => provider);
  return settings.providers().some(({ name, kind }) => kind === "http" && used.includes(name));
}

function describeFit(asked: Policy, possible: Policy, fitted: Policy): string {
  const causes = [
    ...(possible.stages.length < asked.stages.length
      ? ["its provider takes no shadow calls (set acceptsTrialCalls)"]
      : []),
    ...(fitted.stages.length < possible.stages.length
      ? ["a smaller share would hold next to none of the endpoint's subjects"]
      : []),
  ];
  return `It begins at ${fitted.stages[0]?.percent}%, because ${listed(causes)}.`;
}

async function judgeOfRelease(
  { settings }: Services,
  policy: Policy,
  stable: Bundle | undefined,
  candidate: Bundle,
): Promise<JudgeChoice | undefined> {
  const providers = settings.providers();
  const isModel = (name: string): boolean =>
    providers.some((each) => each.name === name && each.kind !== "http");
  const deployment = settings.judge();
  const judge = stable && judgeFor(policy, { deployment, stable, candidate, isModel });
  if (!judge) {
    if (!policy.requireJudge) return undefined;
    const message =
      "The policy requires a verdict of the judge, and there is none. It takes a shadow stage, the judgeLossRate guardrail, and a judge in the policy, the deployment or stable's bundle.";
    throw new HaldaneError("invalid", "no_judge", message);
  }

  const { model, source } = judge;
  const names = providers.map(({ name }) => name);
  if (!names.includes(model.provider)) {
    const message = `The ${source}'s judge names "${model.provider}", which is not a provider of this deployment.${suggest(model.provider, names)}`;
    throw new HaldaneError("invalid", "unknown_provider", message);
  }
  const prices = await pricesOf(
    { endpoint: candidate.endpoint, version: candidate.version, model },
    providers,
  );
  return { ...judge, model: { ...model, price: prices[modelKey(model)] } };
}
