import type { Bundle, Section } from "../bundle/schema.ts";
import type { Suite } from "../bundle/suite-schema.ts";
import type { Block } from "../text/document.ts";
import type { Slice } from "./report.ts";
import { type CaseResult, comparedWith } from "./results.ts";
import { scoreSuite } from "./verdict.ts";
import { changeText } from "./wording.ts";

const IDS_NAMED = 8;

/** What became of a suite without one section of the prompt. */
export interface Ablation {
  section: string;
  reason?: string;
  change: Slice["change"];
  /** The categories that passed less without it, the hardest hit first. `isShown`: by more than chance explains. */
  affectedCategories: { category?: string; with: number; without: number; cases: number; isShown: boolean }[];
  /** The cases that did worse without it. */
  broken: string[];
  /** The cases that the section names as its guards, and that pass without it. */
  idleGuards: string[];
}

export function without(bundle: Bundle, section: Section): Bundle {
  const system = bundle.prompt?.system?.filter((each) => each !== section);
  return { ...bundle, prompt: { ...bundle.prompt, system } };
}

export function ablationOf(
  section: Section,
  suite: Suite,
  whole: CaseResult[],
  ablated: CaseResult[],
): Ablation {
  const { overall, categories, failing } = scoreSuite(
    { ...suite, tolerance: 0, categories: {} },
    comparedWith(ablated, whole),
  );
  const broken = failing.filter(({ isRegression }) => isRegression).map(({ id }) => id);
  const slices: (Slice & { category?: string })[] = categories.length > 0 ? categories : [overall];
  return {
    section: section.name,
    reason: section.reason,
    change: overall.change,
    affectedCategories: slices
      .filter(({ change }) => change && change.value < 0)
      .sort((a, b) => (a.change?.value ?? 0) - (b.change?.value ?? 0))
      .map(({ category, cases, stable, candidate, faults }) => ({
        category,
        with: stable?.passed ?? 0,
        without: candidate.passed,
        cases,
        isShown: faults.includes("worse_than_stable"),
      })),
    broken,
    idleGuards: (section.cases ?? []).filter(
      (id) => ablated.some((each) => each.id === id) && !failing.some((each) => each.id === id),
    ),
  };
}

export function ablationBlocks(ablations: Ablation[]): Block[] {
  const rows = ablations.map(({ section, change, affectedCategories }) => [
    section,
    change ? changeText(change) : "",
    affectedCategories
      .map(
        (each) =>
          `${each.category ?? "all"} ${each.with} → ${each.without} of ${each.cases}${each.isShown ? "" : " (may be chance)"}`,
      )
      .join(", ") || "nothing that this suite tests",
  ]);
  const listed = (ids: string[]): string =>
    `${ids.slice(0, IDS_NAMED).join(", ")}${ids.length > IDS_NAMED ? ", …" : ""}`;
  const remarks = ablations.flatMap(({ section, reason, broken, idleGuards }) => [
    ...(reason ? [`${section} is there because: ${reason}`] : []),
    ...(broken.length > 0 ? [`Without ${section}, these cases fail: ${listed(broken)}.`] : []),
    ...(idleGuards.length > 0
      ? [`${section} names cases that pass without it, and so do not guard it: ${listed(idleGuards)}.`]
      : []),
  ]);
  return [
    { table: [["Section", "Pass rate without it", "It holds up"], ...rows] },
    ...(remarks.length > 0 ? [{ list: remarks }] : []),
  ];
}
