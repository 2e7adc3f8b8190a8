import { type Command, InvalidArgumentError, Option } from "commander";
import type { EndpointView } from "../../../apps/api/routes/endpoint-view.ts";
import type { ModelUse } from "../../../core/deprecation/model-use.ts";
import type { DeprecationRequest } from "../../../core/deprecation/request.ts";
import type { Deprecation } from "../../../core/routing/deprecation.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { modelsText } from "../shared/model-text.ts";
import { type CommonOptions, command, environmentOption, moment } from "../shared/options.ts";
import { shortTime, table } from "../shared/table.ts";
import { splitTarget } from "../shared/targets.ts";

type Brownout = Deprecation["brownouts"][number];

interface DeprecateOptions
  extends CommonOptions,
    Pick<DeprecationRequest, "successor" | "atSunset" | "shortNotice" | "force" | "endEndpoint"> {
  model?: string;
  withdraw?: boolean;
  from?: string;
  sunset?: string;
  brownout?: Brownout[];
}

const OF_VERSIONS = ["successor", "atSunset", "brownout", "shortNotice", "force", "endEndpoint"];

export function registerDeprecate(program: Command, context: CliContext): void {
  command(program, "deprecate [endpoint@version]", "Announce the end of a version, a major line or a model", [
    'deprecate summarize@1 --sunset 90d --successor 2 --reason "2.x answers in JSON"',
    "deprecate summarize@1.2.0 --sunset 2027-06-01 --brownout 2027-05-20T09:00Z..2027-05-20T10:00Z",
    "deprecate --model openai/gpt-4o-2024-05-13 --sunset 2027-06-01",
    "deprecate summarize@1 --withdraw",
  ])
    .option("--sunset <when>", "when it ends: a date, a time with its zone, or a span such as 90d", moment)
    .option("--from <when>", "when it counts as deprecated (default: now)", moment)
    .option("--successor <version>", "the version or line to move to (default: the stable one)")
    .addOption(
      new Option("--at-sunset <answer>", "answer 410, or serve the successor").choices(["gone", "successor"]),
    )
    .option(
      "--brownout <from..until>",
      "a span in which it answers as after the sunset; repeatable",
      addBrownout,
    )
    .option("--short-notice", "override the minimum notice; needs --reason")
    .option("--force", "go ahead although the sunset cuts off active consumers")
    .option("--end-endpoint", "go ahead although the sunset ends the endpoint")
    .addOption(
      new Option("--model <provider/id>", "deprecate a provider's model instead").conflicts([
        ...OF_VERSIONS,
        "environment",
      ]),
    )
    .addOption(
      new Option("--withdraw", "take the deprecation back").conflicts([...OF_VERSIONS, "sunset", "from"]),
    )
    .option("-r, --reason <text>", "why; consumers see it")
    .addOption(environmentOption())
    .action(async (target: string | undefined, options: DeprecateOptions, self: Command) => {
      const { endpoint, version } = splitTarget(target ?? "");
      if (options.model && !target) return deprecateModel(context, options);
      if (version && !options.model) return deprecateVersion(context, endpoint, version, options);
      self.error(
        "error: name one of a version (summarize@1.2.0), a line (summarize@1) and a model (--model)",
      );
    });
}

function addBrownout(text: string, earlier: Brownout[] = []): Brownout[] {
  const [from, until, ...rest] = text.split("..");
  if (!from || !until || rest.length > 0)
    throw new InvalidArgumentError("Write two times with .. between them.");
  return [...earlier, { from: moment(from), until: moment(until) }];
}

async function deprecateVersion(
  context: CliContext,
  endpoint: string,
  version: string,
  options: DeprecateOptions,
): Promise<void> {
  const { environment, reason, from, sunset, brownout, successor, atSunset } = options;
  const { shortNotice, force, endEndpoint } = options;
  const path = route`/v1/endpoints/${endpoint}/bundles/${version}/deprecation`;
  const terms = { deprecatedAt: from, sunsetAt: sunset, brownouts: brownout, successor, atSunset, reason };
  const view = await (options.withdraw
    ? context.api().json<EndpointView>("DELETE", path, { query: { environment, reason } })
    : context.api().json<EndpointView>("PUT", path, {
        query: { environment },
        body: { ...terms, shortNotice, force, endEndpoint },
      }));
  const deprecation = view.deprecations[version];
  context.print(options, view, () =>
    deprecation
      ? `${endpoint}@${version} is deprecated in ${view.environment}.\n${termsText(deprecation)}`
      : `${endpoint}@${version} is no longer deprecated in ${view.environment}.`,
  );
}

function termsText({ deprecatedAt, sunsetAt, atSunset, successor, brownouts }: Deprecation): string {
  const then = atSunset === "gone" ? "it answers 410" : "the successor answers";
  return table([
    ["", "from", shortTime(deprecatedAt)],
    ...brownouts.map(({ from, until }) => ["", "brownout", `${shortTime(from)} to ${shortTime(until)}`]),
    ["", "sunset", sunsetAt ? `${shortTime(sunsetAt)}; then ${then}` : "none"],
    ["", "successor", successor ?? "none"],
  ]);
}

async function deprecateModel(context: CliContext, options: DeprecateOptions): Promise<void> {
  const { model, reason, from, sunset } = options;
  const path = "/v1/provider-models/deprecation";
  const use = await (options.withdraw
    ? context.api().json<ModelUse>("DELETE", path, { query: { model, reason } })
    : context.api().json<ModelUse>("PUT", path, {
        query: { model },
        body: { deprecatedAt: from, sunsetAt: sunset, reason },
      }));
  const state = use.deprecation ? "deprecated" : "no longer deprecated";
  context.print(options, use, () => `${model} is ${state}.\n\n${modelsText([use])}`);
}
