import { type Measurer, measurerFor } from "../../core/behavior/measure.ts";
import { type Render, rendererFor } from "../../core/bundle/render.ts";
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
