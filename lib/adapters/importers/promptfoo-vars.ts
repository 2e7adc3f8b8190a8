// promptfoo reads a test's own values as templates. A bundle never does, so they are filled in as they are imported.
import { fillLiquid, liquidVariablesIn } from "../../core/text/liquid.ts";
import { TAG } from "../../core/text/template.ts";
import { LIMITS } from "../../core/util/limits.ts";
import type { Document } from "../files/document.ts";
import { tooMuchText } from "../files/rows.ts";
import { Findings } from "./findings.ts";
import { NUNJUCKS } from "./jinja.ts";
import { Translation } from "./translation.ts";

/** As deep as promptfoo follows one variable to the next. */
const MAX_DEPTH = 5;

export function hasTags(text: string): boolean {
  return /\{\{.*?\}\}|\{%.*?%\}/s.test(text);
}

/** A text as Nunjucks renders it. Nothing if it uses a variable that the test lacks, or a tag that is refused. */
export function rendered(
  text: string,
  values: Record<string, unknown>,
  place: Document,
  findings: Findings,
): string | undefined {
  const own = new Findings();
  const liquid = new Translation(NUNJUCKS, { ...place, text }, own, { samples: [values] }).run();
  if (findings.takeRefusalsOf(own)) return undefined;
  if (liquidVariablesIn(liquid).some((name) => values[name] === undefined)) return undefined;
  return fillLiquid(liquid, new Map(Object.entries(values)));
}

export function withNestedFilled(
  given: Record<string, unknown>,
  place: Document,
  findings: Findings,
): Record<string, unknown> {
  let values = mapTexts(given, (text) => text.replace(/\n$/, ""));
  let addedChars = 0;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const known = values;
    values = mapTexts(known, (text) =>
      text.replace(new RegExp(TAG, "gu"), (tag, name: string) => {
        const value = known[name];
        if (typeof value !== "string" || value === text) return tag;
        addedChars += value.length;
        if (addedChars > LIMITS.fileBytes) throw tooMuchText(place.locate([]));
        return value;
      }),
    );
  }
  const isOwn = (text: string): boolean =>
    Object.keys(values).some((name) =>
      text
        .match(/\{[{%].*?[}%]\}/gs)
        ?.join()
        .includes(name),
    );
  return mapTexts(values, (text) =>
    hasTags(text) && isOwn(text) ? (rendered(text, values, place, findings) ?? text) : text,
  );
}

function mapTexts(
  values: Record<string, unknown>,
  change: (text: string) => string,
): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, typeof value === "string" ? change(value) : value]),
  );
}
