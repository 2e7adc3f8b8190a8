import { priceOfModel } from "../../adapters/providers/prices.ts";
import { loadBundle } from "../../adapters/store/bundles.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import type { Model } from "../../core/protocol/model.ts";
import type { JudgeChoice } from "../../core/quality/status.ts";
import { withJudge } from "../../core/release/amend.ts";
import { judgeFor } from "../../core/release/fit-policy.ts";
import type { Policy } from "../../core/release/policy.ts";
import type { Release } from "../../core/release/release.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import type { Services } from "./services.ts";

/** The judge of a release, with its price. */
export async function judgeOfRelease(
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
  return { ...judge, model: { ...model, price: await priceOfModel(model, providers) } };
}

/** A judge for a release that is running. */
export async function namedJudgeOf(
  services: Services,
  release: Release,
  model: Model,
): Promise<JudgeChoice | undefined> {
  const { endpoint, baseline, candidate, policy } = release;
  const stable = baseline && (await loadBundle(services.objects, endpoint, baseline));
  const { bundle } = await loadBundle(services.objects, endpoint, candidate);
  return judgeOfRelease(
    services,
    { ...withJudge(policy, model), requireJudge: true },
    stable?.bundle,
    bundle,
  );
}
