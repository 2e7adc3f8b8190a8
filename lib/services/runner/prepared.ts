import { type Measurer, measurerFor } from "../../core/behavior/measure.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";

/** A bundle made ready to serve. */
export interface Prepared extends PublishedBundle {
  /** The one place where an outcome becomes measures, for live and for shadow traffic. */
  measure: Measurer;
}

export async function prepare(published: PublishedBundle): Promise<Prepared> {
  return { ...published, measure: await measurerFor(published.bundle) };
}
