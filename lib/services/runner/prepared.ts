import { type Measurer, measurerFor } from "../../core/behavior/measure.ts";
import { type Render, rendererFor } from "../../core/bundle/render.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";
import type { Guards } from "../../core/guards/guards.ts";
import { guardsOf } from "../../core/guards/guards.ts";

/** A bundle made ready to serve. */
export interface Prepared extends PublishedBundle {
  /** The one place where an outcome becomes measures, for live and for shadow traffic. */
  measure: Measurer;
  guards: Guards;
  render: Render;
}

export async function prepare(published: PublishedBundle): Promise<Prepared> {
  const { bundle } = published;
  return {
    ...published,
    measure: await measurerFor(bundle),
    guards: await guardsOf(bundle),
    render: await rendererFor(bundle),
  };
}

/** The bundle as it measures the answer to one request, whose caller may have brought tools or a schema of its own. */
export async function forRequest(prepared: Prepared, { params }: RunInput): Promise<Prepared> {
  if (!params?.tools && !params?.response_format) return prepared;
  return { ...prepared, measure: await measurerFor(prepared.bundle, params) };
}
