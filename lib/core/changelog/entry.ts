import * as z from "zod";
import { metricNamed, PARTS, type Part } from "../analysis/metrics.ts";
import { answerChangeSchema } from "../quality/status.ts";
import { fieldSentencesOf } from "../quality/wording.ts";
import { timeSchema } from "../util/names.ts";
import { BUMPS, type Change, changeSchema } from "./change.ts";
import { type Finding, findingSchema } from "./finding.ts";

const partSchema = z.object({
  /** Shown to have moved by more than its tolerance. */
  moved: z.array(findingSchema),
  /** Shown to have stayed within it. */
  unmoved: z.array(findingSchema),
  unknown: z.array(findingSchema),
});

/** What one release, one rollback to an earlier version, or one drift of a stable version changed for callers. Written once. */
export const changelogEntrySchema = z.object({
  /** A release's entry has the release's id. */
  id: z.string(),
  kind: z.enum(["release", "rollback", "drift"]),
  at: timeSchema,
  endpoint: z.string(),
  environment: z.string(),
  version: z.string(),
  /** The version that it was compared with. Absent for a first release and for drift. */
  baseline: z.string().optional(),
  /** How the release ended. Absent for the other kinds. */
  outcome: z.enum(["promoted", "rejected", "rolled_back", "inconclusive"]).optional(),
  /** The bundle's own description. */
  description: z.string().optional(),
  /** The least step of the version that these changes take. */
  bump: z.enum(BUMPS),
  /** What the findings rest on: recorded requests of the version, and eval cases that both versions ran. */
  evidence: z.object({ requests: z.number(), evalCases: z.number() }),
  /** Each change that can break a caller, in one sentence. */
  breaking: z.array(z.string()),
  changes: z.array(changeSchema),
  parts: z.record(z.enum(PARTS), partSchema),
  /** How often its decisions differ from the baseline's, in shadow. */
  answerChange: answerChangeSchema.optional(),
  /** What checked the content of the answers, or that nothing did. */
  contentChecks: z.array(z.string()).optional(),
  /** What has moved beyond the contract since the first release of the line, over several releases. */
  creep: z.object({ since: z.string(), moved: z.array(findingSchema) }).optional(),
  intendedShifts: z.array(z.object({ metric: z.string(), reason: z.string() })),
  /** What callers need to do. */
  actions: z.array(z.string()),
  /** Why the release ended as it did. */
  reasons: z.array(z.string()),
  /** The categories that the bundle or its policy names. Any other is a caller's own text. */
  publicCategories: z.array(z.string()),
});

export type ChangelogEntry = z.infer<typeof changelogEntrySchema>;

export function partsOf(findings: Finding[]): ChangelogEntry["parts"] {
  const partOf = (part: Part): z.infer<typeof partSchema> => {
    const own = findings.filter(({ name }) => metricNamed(name).part === part);
    return {
      moved: own.filter(({ verdict }) => verdict === "changed"),
      unmoved: own.filter(({ verdict }) => verdict === "unchanged"),
      unknown: own.filter(({ verdict }) => verdict === "undetermined"),
    };
  };
  return {
    outputShape: partOf("outputShape"),
    toolCalls: partOf("toolCalls"),
    refusals: partOf("refusals"),
    latencyAndCost: partOf("latencyAndCost"),
  };
}

/** The parts whose summaries speak only of what callers send and receive. */
const OPEN_PARTS = new Set<Change["part"]>(["variables", "tools", "schema", "contract", "manifest"]);

const SUMMARY_OF_CLOSED_PART: Partial<Record<Change["part"], string>> = {
  prompt: "The prompt changed.",
  model: "The model or its fallbacks changed.",
  parameters: "The model's parameters changed.",
  retrieval: "The retrieval pin changed.",
  guards: "The guards changed.",
};

/** The entry as a consumer's key sees it: with no prompt text, and no text of another caller's. */
export function consumerView(entry: ChangelogEntry): ChangelogEntry {
  const open = entry.changes
    .filter(({ part }) => OPEN_PARTS.has(part))
    .map(({ detail, ...change }) => change);
  const closed = [...new Set(entry.changes.map(({ part }) => part))].flatMap((part): Change[] => {
    const summary = SUMMARY_OF_CLOSED_PART[part];
    return summary ? [{ part, bump: "patch", summary }] : [];
  });
  const findings = Object.values(entry.parts)
    .flatMap(({ moved, unmoved, unknown }) => [...moved, ...unmoved, ...unknown])
    .map((finding) => ({
      ...finding,
      drivers: finding.drivers.filter(({ category }) => entry.publicCategories.includes(category)),
    }));
  const [checkedBy] = entry.contentChecks ?? [];
  const contentChecks =
    checkedBy === undefined
      ? undefined
      : [checkedBy, ...(entry.answerChange ? fieldSentencesOf(entry.answerChange) : [])];
  return { ...entry, changes: [...closed, ...open], parts: partsOf(findings), contentChecks, reasons: [] };
}
