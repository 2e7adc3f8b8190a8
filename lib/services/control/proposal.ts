import { acceptsTrialCalls } from "../../adapters/providers/registry.ts";
import { intactBundle } from "../../adapters/store/bundles.ts";
import { allKeys } from "../../adapters/store/keys.ts";
import { getModelDeprecations } from "../../adapters/store/models.ts";
import { allVersionsOf } from "../../adapters/store/versions.ts";
import type { Key } from "../../core/access/key.ts";
import { covers, may } from "../../core/access/permissions.ts";
import { JUDGE_LOSS } from "../../core/analysis/metrics.ts";
import { isSameLine, modelKey, modelsOf } from "../../core/bundle/identity.ts";
import type { Bundle, PublishedBundle } from "../../core/bundle/schema.ts";
import { versionObjections } from "../../core/changelog/bump.ts";
import { isSame } from "../../core/changelog/change.ts";
import { checkDeclaredCases, stableSuiteOf } from "../../core/evals/inherited-suites.ts";
import { livePostconditionsOf } from "../../core/graders/postconditions.ts";
import { gradeRateOf } from "../../core/graders/sampling.ts";
import { comparesAnswers, isChangeIntended } from "../../core/release/answer-quality.ts";
import { plannedChecksOf } from "../../core/release/content-checks.ts";
import { skipSmallStages, withGradeGuardrails } from "../../core/release/fit-policy.ts";
import { forecastOf } from "../../core/release/forecast.ts";
import type { Policy } from "../../core/release/policy.ts";
import { PRESETS } from "../../core/release/presets.ts";
import { slowCallMsOf } from "../../core/release/stalls.ts";
import { baselineFor, type Proposal } from "../../core/release/start.ts";
import { lineOf, nextMajorOf, stableOf } from "../../core/routing/changes.ts";
import type { Route } from "../../core/routing/route.ts";
import { anchorFor } from "../../core/routing/versions.ts";
import { weaknessesOf } from "../../core/rules/minimum.ts";
import { listed } from "../../core/text/format.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import type { Admission } from "./admission.ts";
import { judgeOfRelease } from "./judge.ts";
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
  const callers = (await allKeys(services.control)).filter((key) => may(key, "call") && covers(key, route));
  checkConsumers(callers, route, asked);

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
  const isCompared = comparesAnswers(policy) && policy.stages[0]?.phase === "shadow";
  const anchor = isCompared && isSameLine(bundle, baseline) ? anchorFor(route, baseline.version) : undefined;
  const lacksShadow =
    (possible !== asked && comparesAnswers(policy) && !isChangeIntended(policy)) || undefined;
  const hasDirectClients = callers.some(({ direct }) => direct);
  const forecast =
    traffic && policy.stages.length > 0 ? forecastOf(policy, traffic, judge?.model) : undefined;
  if (policy.stages.length < asked.stages.length)
    forecast?.sentences.unshift(describeFit(asked, possible, policy));
  if (consumersOf(policy).length > 0)
    forecast?.sentences.push("That counts every consumer's requests. With some left out, it takes longer.");
  return {
    ...facts,
    policy,
    judge,
    anchor,
    lacksShadow,
    forecast,
    slowCallMs: slowCallMsOf(policy, undefined, traffic?.values.get("latencyP95Ms")),
    callsApplication: callsApplication(services, [bundle, before, inLine]) || undefined,
    objections,
    contract: before?.contract,
    gradeRate: gradeRateOf(postconditions.map(({ grader }) => grader)),
    contentChecks: plannedChecksOf(
      { policy, judge, baseline, anchor, lacksShadow },
      evalCases,
      hasDirectClients,
    ),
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
function checkConsumers(callers: Key[], route: Route, policy: Policy): void {
  const known = [...new Set(callers.map(({ name }) => name))];
  const unknown = consumersOf(policy).find((name) => !known.includes(name));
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
