import { type Measurer, measurerFor } from "../../core/behavior/measure.ts";
import { type Render, rendererFor } from "../../core/bundle/render.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";
import type { Guards } from "../../core/guards/guards.ts";
import { guardsOf } from "../../core/guards/guards.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";

/** A bundle made ready to serve. */
export interface Prepared extends PublishedBundle {
  /** The one place where an outcome becomes measures, for live and for shadow traffic. */
  measure: Measurer;
  /** `measure` does not hold tool calls against their schemas. */
  lacksToolChecks?: boolean;
  guards: Guards;
  render: Render;
}

/** Checking tool calls takes Ajv, which a first answer should not wait for. `defersTools` leaves that to `forRequest`. */
export async function prepare(published: PublishedBundle, { defersTools = false } = {}): Promise<Prepared> {
  const { bundle } = published;
  return {
    ...published,
    measure: await measurerFor(bundle, undefined, !defersTools),
    lacksToolChecks: defersTools && bundle.tools !== undefined,
    guards: await guardsOf(bundle),
    render: await rendererFor(bundle),
  };
}

/**
 * The bundle as it measures the answer to one request, whose caller may have brought tools or a schema of its own.
 * Given the answer, it is fit for that one alone.
 */
export async function forRequest(
  prepared: Prepared,
  { params }: RunInput,
  answer?: Outcome,
): Promise<Prepared> {
  const checksTools = answer?.toolCalls.length !== 0;
  if (!params?.tools && !params?.response_format && !(checksTools && prepared.lacksToolChecks))
    return prepared;
  const measure = await measurerFor(prepared.bundle, params, checksTools);
  return { ...prepared, measure, lacksToolChecks: !checksTools };
}
