import type { Command } from "commander";
import { answerText, inputText } from "../../../core/release/kept-text.ts";
import type { SampledRequest } from "../../../services/control/request-lookup.ts";
import { route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { type CommonOptions, command } from "../shared/options.ts";
import { shortTime, table } from "../shared/table.ts";

export function registerRequest(program: Command, context: CliContext): void {
  command(program, "request <id>", "Look a sampled request up by its Haldane-Request-Id", [
    "request req_0myc87pc0bda50b1e45730b92",
  ]).action(async (id: string, options: CommonOptions) => {
    const request = await context.api().json<SampledRequest>("GET", route`/v1/requests/${id}`);
    context.print(options, request, () => requestText(request));
  });
}

function requestText(request: SampledRequest): string {
  const { requestId, at, endpoint, environment, version, arm, releaseId, consumer, measures, scores, text } =
    request;
  const listOf = (numbers: object): string =>
    Object.entries(numbers)
      .map(([name, value]) => `${name}=${value}`)
      .join(" ");
  const facts = {
    Version: `${endpoint} ${version} in ${environment}, as ${arm}${request.rescued ? "; stable answered in its place" : ""}`,
    Release: releaseId,
    Time: shortTime(at),
    Consumer: consumer,
    Category: request.category,
    Measures: listOf(measures),
    Feedback: listOf(scores) || "none",
    Shadow: request.shadow && `${request.shadow.version}: ${listOf(request.shadow.measures)}`,
  };
  const kept = text
    ? [
        `Input, redacted:\n${inputText(text.input)}`,
        `Answer:\n${answerText(text.answer)}`,
        ...Object.entries(text.comments).map(([name, comment]) => `Comment on ${name}:\n${comment}`),
        `To make it an eval case: haldane cases from ${requestId}`,
      ]
    : ["Its text is not kept. A release keeps it where its policy sets keepTextDays."];
  return [table(Object.entries(facts).filter(([, value]) => value)), ...kept].join("\n\n");
}
