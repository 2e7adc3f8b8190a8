import type { Command } from "commander";
import { formatCount } from "../../../core/text/format.ts";
import type { Finding } from "../../../services/control/verify.ts";
import { type CliContext, EXIT } from "../shared/context.ts";
import { type CommonOptions, command } from "../shared/options.ts";

export function registerVerify(program: Command, context: CliContext): void {
  command(
    program,
    "verify",
    "Check every bundle against its digest, and every route against its bundles and releases",
    ["verify"],
  ).action(async (options: CommonOptions) => {
    const api = context.api();
    const bundles = await api.list<Finding>("/v1/verification/bundles");
    const routes = await api.list<Finding>("/v1/verification/routes");
    const broken = [...bundles, ...routes].filter(({ faults }) => faults.length > 0);
    const checked = `Checked ${formatCount(bundles.length, "bundle")} and ${formatCount(routes.length, "route")}`;
    const verdict = broken.length > 0 ? context.paint("bad", `${broken.length} broken`) : "all are sound";
    context.print(options, { bundles: bundles.length, routes: routes.length, broken }, () =>
      [...broken.map(findingText), `${checked}: ${verdict}.`].join("\n"),
    );
    if (broken.length > 0) context.exitCode = EXIT.refused;
  });
}

function findingText({ endpoint, version, environment, faults }: Finding): string {
  const subject = version ? `${endpoint} ${version}` : `The route of ${endpoint} in ${environment}`;
  return `${subject}: ${faults.join(" ")}`;
}
