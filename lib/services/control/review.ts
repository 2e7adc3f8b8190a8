import { changeRelease } from "../../adapters/store/releases.ts";
import {
  allLabels,
  getLabel,
  getReviewPair,
  labelWrite,
  reviewPairsIn,
} from "../../adapters/store/review.ts";
import type { Act } from "../../core/audit/entry.ts";
import { noLabels, withLabel } from "../../core/quality/review.ts";
import { checkKeepsText, checkMayLabel } from "../../core/release/commands.ts";
import type { Release } from "../../core/release/release.ts";
import type { ReviewChoice, ReviewPair, ReviewQueue } from "../../core/release/review-pair.ts";
import { blindly, preferenceOf } from "../../core/release/review-pair.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { iso } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

const PAGE = 100;

/** The next pairs that nobody has labelled. */
export async function reviewQueueOf(
  { control, evidence, clock }: Services,
  release: Release,
  limit: number,
): Promise<ReviewQueue> {
  checkKeepsText(release);
  const { review } = release.quality ?? {};
  if (!review || release.state !== "shadow") return { items: [], review };

  const labelled = new Set((await allLabels(control, release.id)).map(({ pairId }) => pairId));
  const isOpen = (pair: ReviewPair): boolean =>
    !labelled.has(pair.id) && Date.parse(pair.expiresAt) > clock();
  const found: ReviewPair[] = [];
  let cursor: string | undefined;
  do {
    const page = await reviewPairsIn(evidence, release.id, { limit: PAGE, cursor });
    found.push(...page.items.filter(isOpen));
    cursor = page.nextCursor;
  } while (cursor && found.length < limit);
  return { items: found.slice(0, limit).map(blindly), review };
}

/** The next analysis acts on it. */
export async function labelPair(
  services: Services,
  known: Release,
  pairId: string,
  choice: ReviewChoice,
  act: Act,
): Promise<Release> {
  const { control, evidence } = services;
  checkMayLabel(known, act.actor);
  const pair = await getReviewPair(evidence, known.id, pairId);
  if (!pair || Date.parse(pair.expiresAt) <= act.nowMs)
    throw new HaldaneError("not_found", "pair_not_found", `This release has no pair ${pairId} to review.`);
  const pool = pairId.startsWith("decisions") ? "decisions" : "answers";
  const preferred = preferenceOf(pair, choice);

  const { release } = await changeRelease(control, known, async (route, current) => {
    checkMayLabel(current, act.actor);
    const earlier = await getLabel(control, known.id, pairId);
    if (earlier)
      throw new HaldaneError("conflict", "already_labelled", `${earlier.by} has labelled this pair already.`);
    const labels = withLabel(current.labels ?? noLabels(), pool, preferred, pair.judged);
    const writes = [labelWrite(known.id, { pairId, preferred, by: act.actor, at: iso(act.nowMs) })];
    return { route, release: { ...current, labels }, entries: [], writes };
  });
  return release;
}
