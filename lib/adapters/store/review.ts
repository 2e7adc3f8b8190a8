import { hash } from "node:crypto";
import type { Preference } from "../../core/analysis/evidence.ts";
import { keptInputOf, redacted } from "../../core/release/example.ts";
import type { ReviewDraft, ReviewPair } from "../../core/release/review-pair.ts";
import { iso } from "../../core/util/time.ts";
import { fitsInItem, type Page, type PageRequest, type Table, type Write } from "./table.ts";

/** A release keeps this many pairs at most. The first to come to a slot keeps it, since it may be being read. */
const SLOTS = 1000;
const POOL = "answers";
const WHOLE = { maxChars: 300_000, keepsImages: true };

const poolKeyOf = (releaseId: string, pool: string): string => `review#${releaseId}#${pool}`;
const labelsOf = (releaseId: string): string => `labels#${releaseId}`;

export interface StoredLabel {
  pairId: string;
  preferred: Preference;
  by: string;
  at: string;
}

/** A reviewer sees all that the model saw, where that fits in an item. Otherwise the text is cut, and images are left out. */
export async function queueForReview(evidence: Table, draft: ReviewDraft): Promise<void> {
  const { releaseId, inputId, expiresAtMs, input, answers, ...rest } = draft;
  const slot = String(Number.parseInt(hash("sha256", inputId).slice(0, 8), 16) % SLOTS).padStart(3, "0");
  for (const size of [WHOLE, { ...WHOLE, keepsImages: false }, undefined]) {
    const body = {
      ...rest,
      id: `${POOL}-${slot}`,
      expiresAt: iso(expiresAtMs),
      input: keptInputOf(input, size),
      answers: { stable: redacted(answers.stable, size), candidate: redacted(answers.candidate, size) },
    };
    if (!fitsInItem(body)) continue;
    await evidence.put({ key: { pk: poolKeyOf(releaseId, POOL), sk: slot }, body, revision: 1, expiresAtMs });
    return;
  }
}

export function reviewPairsIn(
  evidence: Table,
  releaseId: string,
  page: PageRequest,
): Promise<Page<ReviewPair>> {
  return evidence.page({ partition: poolKeyOf(releaseId, POOL) }, page);
}

export function getReviewPair(
  evidence: Table,
  releaseId: string,
  pairId: string,
): Promise<ReviewPair | undefined> {
  const [pool = "", slot = ""] = pairId.split("-");
  return evidence.get({ pk: poolKeyOf(releaseId, pool), sk: slot });
}

export function allLabels(control: Table, releaseId: string): Promise<StoredLabel[]> {
  return control.all({ partition: labelsOf(releaseId) });
}

export function getLabel(
  control: Table,
  releaseId: string,
  pairId: string,
): Promise<StoredLabel | undefined> {
  return control.get({ pk: labelsOf(releaseId), sk: pairId });
}

/** A pair is labelled once. */
export function labelWrite(releaseId: string, label: StoredLabel): Write {
  return { key: { pk: labelsOf(releaseId), sk: label.pairId }, body: label, revision: 1 };
}
