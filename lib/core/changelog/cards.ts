import Mustache from "mustache";
import * as z from "zod";
import { termsOf } from "../analysis/contract.ts";
import { metricNamed } from "../analysis/metrics.ts";
import { CARDS, type Card, type LIST_FIELDS, type VALUE_FIELDS } from "../bundle/card-fields.ts";
import { majorOf, modelKey } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import { variablesOf } from "../bundle/variables.ts";
import { escapeMarkdown } from "../text/document.ts";
import { capitalized, formatAmount, formatNumber, formatValue } from "../text/format.ts";
import type { BehaviorBaseline } from "./behavior-baseline.ts";
import { TEMPLATES } from "./card-templates.ts";

/** Each card as Markdown. */
export const cardsSchema = z.record(z.enum(CARDS), z.string());

export type Cards = z.infer<typeof cardsSchema>;

type View = Record<(typeof VALUE_FIELDS)[number] | keyof typeof LIST_FIELDS, unknown>;

/** The same bundle and behaviour baseline always give the same cards. */
export function cardsOf(published: { bundle: Bundle; digest: string }, envelope?: BehaviorBaseline): Cards {
  const view = viewOf(published.bundle, published.digest, envelope);
  const render = (card: Card): string => {
    const template = published.bundle.manifest?.templates?.[card] ?? TEMPLATES[card];
    // A writer of its own, because the shared one keeps every template that it has ever parsed.
    const text = new Mustache.Writer().render(
      template,
      view,
      {},
      { escape: (value) => escapeMarkdown(String(value)) },
    );
    return `${text.trimEnd()}\n`;
  };
  return {
    "system-card": render("system-card"),
    "help-article": render("help-article"),
    runbook: render("runbook"),
  };
}

function viewOf(bundle: Bundle, digest: string, envelope?: BehaviorBaseline): View {
  const { endpoint, version, description, manifest = {}, guards = {}, output } = bundle;
  const {
    owner,
    oversight,
    locales = [],
    dataDomains = [],
    refusalCategories = [],
    knownLimits = [],
  } = manifest;
  return {
    endpoint,
    version,
    line: String(majorOf(version)),
    digest,
    description,
    owner,
    oversight,
    model: modelKey(bundle.model),
    retrievalIndex: bundle.retrieval?.indexVersion,
    hasOutputSchema: output !== undefined,
    formatVersion: output?.version,
    measuredRequests: envelope && formatNumber(envelope.requests),
    fallbacks: (bundle.fallbacks ?? []).map(modelKey),
    locales,
    dataDomains,
    refusalCategories,
    knownLimits,
    tools: (bundle.tools ?? []).map(({ name }) => name),
    variables: [...variablesOf(bundle)].map(([name, spec]) => ({
      name,
      type: spec.type ?? "any",
      required: spec.default === undefined,
      about: spec.description,
    })),
    guards: (["input", "output"] as const).flatMap((side) =>
      (guards[side] ?? []).map(({ check, action }) => ({ side, check, action })),
    ),
    contract: termsOf(bundle.contract).map(({ metric, tolerance }) => ({
      metric: capitalized(metric.label),
      tolerance: `±${typeof tolerance === "string" ? tolerance : formatAmount(tolerance, metric.unit)}`,
    })),
    envelope: (envelope?.metrics ?? []).map(rowOf),
  };
}

function rowOf({ name, value, low, high, samples }: BehaviorBaseline["metrics"][number]): object {
  const { label, unit } = metricNamed(name);
  const range =
    low === null || high === null ? "not known" : `${formatValue(low, unit)} to ${formatValue(high, unit)}`;
  return {
    metric: capitalized(label),
    value: formatValue(value, unit),
    range,
    samples: formatNumber(samples),
  };
}
