import { hash } from "node:crypto";
import type { Preference } from "../../core/analysis/evidence.ts";
import type { Pool } from "../../core/quality/status.ts";
import { keptInputOf, redacted } from "../../core/release/example.ts";
import type { ReviewDraft, ReviewPair } from "../../core/release/review-pair.ts";
import { iso } from "../../core/util/time.ts";
import { fitsInItem, type Page, type PageRequest, type Table, type Write } from "./table.ts";

/** Each pool of a release keeps this many pairs at most. The first to come to a slot keeps it, since it may be being read. */
const SLOTS = 1000;

const poolKeyOf = (releaseId: string, pool: string): string => `review#${releaseId}#${pool}`;
const labelsOf = (releaseId: string): string => `labels#${releaseId}`;

export interface StoredLabel {
  pairId: string;
  preferred: Preference;
  by: string;
  at: string;
}

/** Redacts the text and cuts it to size. */
export async function queueForReview(evidence: Table, draft: ReviewDraft): Promise<void> {
  const { releaseId, requestId, pools, expiresAtMs, input, answers, ...rest } = draft;
  const slot = String(Number.parseInt(hash("sha256", requestId).slice(0, 8), 16) % SLOTS).padStart(3, "0");
  const pair = {
    ...rest,
    expiresAt: iso(expiresAtMs),
    input: keptInputOf(input),
    answers: { stable: redacted(answers.stable), candidate: redacted(answers.candidate) },
  };
  if (!fitsInItem(pair)) return;
  const put = (pool: Pool): Promise<boolean> =>
    evidence.put({
      key: { pk: poolKeyOf(releaseId, pool), sk: slot },
      body: { ...pair, id: `${pool}-${slot}` },
      revision: 1,
      expiresAtMs,
    });
  await Promise.all(pools.map(put));
}

export function reviewPairsIn(
  evidence: Table,
  releaseId: string,
  pool: Pool,
  page: PageRequest,
): Promise<Page<ReviewPair>> {
  return evidence.page({ partition: poolKeyOf(releaseId, pool) }, page);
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
