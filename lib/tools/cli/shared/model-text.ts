import type { ModelUse } from "../../../core/deprecation/model-use.ts";
import { shortTime, table } from "./table.ts";

/** A row for each bundle on each model. */
export function modelsText(uses: ModelUse[]): string {
  const rows = uses.flatMap(({ model, deprecation, bundles }) => {
    const sunset = deprecation?.sunsetAt ? `, sunset ${shortTime(deprecation.sunsetAt)}` : "";
    return bundles.map(({ endpoint, version, asFallback, liveIn }, index) => [
      index > 0 ? "" : `${model}${deprecation ? ` (deprecated${sunset})` : ""}`,
      `${endpoint}@${version}`,
      asFallback ? "fallback" : "model",
      liveIn.join(", "),
    ]);
  });
  return rows.length > 0 ? table([["MODEL", "BUNDLE", "AS", "LIVE IN"], ...rows]) : "";
}
