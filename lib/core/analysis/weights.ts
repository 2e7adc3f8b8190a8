import { GROUPS } from "./cell.ts";
import type { Arm, Observation } from "./evidence.ts";

/** Weights are whole numbers of this unit, which keeps the stored sums short and exact. */
const FULL_WEIGHT = 10_000;
const SLOTS = 2048;
/** The set share gives way to the share seen once an analysis holds about this many requests of the rarer arm. */
const TRUST_IN_SET_SHARE = 20;

/**
 * About how many requests each subject has made, with subjects hashed into a fixed number of slots.
 * A request that names none is a subject of its own.
 */
export type Loads = number[];

export interface Weighted {
  observation: Observation;
  weight: number;
  /** The group of its subject, where responses of one subject may be alike. */
  group?: number;
}

/**
 * Weighs one analysis's observations of one kind, and adds them to `loads`. No weight depends on an outcome.
 * `shareOf` gives the candidate's set share of a stage, between 0 and 1.
 */
export function weigh(
  observations: Observation[],
  loads: Loads,
  shareOf: (stage: number) => number,
): Weighted[] {
  const weighted = downweightBusySubjects(observations, loads);
  for (const stage of new Set(observations.map((observation) => observation.stage))) {
    balanceArms(
      weighted.filter(({ observation }) => observation.stage === stage),
      shareOf(stage),
    );
  }
  return weighted;
}

/**
 * A subject counts in full until it has made about three times the usual number of requests. Past that its
 * weight falls so fast that all its requests together count for no more than a few usual subjects.
 */
export function downweightBusySubjects(observations: Observation[], loads: Loads): Weighted[] {
  while (observations.length > 0 && loads.length < SLOTS) loads.push(0);
  let total = 0;
  let subjects = 0;
  for (const load of loads) {
    total += load;
    if (load > 0) subjects++;
  }
  return observations.map((observation) => {
    const slot = subjectHashOf(observation) % SLOTS;
    const before = loads[slot] ?? 0;
    const requests = Math.round(1 / observation.sampleRate);
    loads[slot] = before + requests;
    total += requests;
    if (before === 0) subjects++;
    if (observation.subject === undefined) return { observation, weight: 1, group: undefined };
    const fairLoad = 2 + (3 * total) / subjects;
    // Both arms of a pair have the same subject, so what is peculiar to it cancels out.
    const group = observation.kind === "pair" ? undefined : slot % GROUPS;
    return { observation, weight: Math.min(1, (fairLoad / before) ** 2), group };
  });
}

/**
 * Gives each moment the same total weight in both arms, whatever the share and the sample rates were then,
 * so that an outage or a drift cannot pass for a difference. These are overlap weights (Li, Morgan and
 * Zaslavsky 2018): an observation weighs as much as its chance of having been recorded in the other arm.
 */
function balanceArms(entries: Weighted[], setShare: number): void {
  const seen = { stable: { recorded: 0, traffic: 0 }, candidate: { recorded: 0, traffic: 0 } };
  for (const { observation, weight } of entries) {
    if (observation.kind === "pair") continue;
    const arm = observation.arm === "stable" ? seen.stable : seen.candidate;
    arm.recorded += weight;
    arm.traffic += weight / observation.sampleRate;
  }
  const recorded = seen.stable.recorded + seen.candidate.recorded;
  const seenShare = seen.candidate.traffic / (seen.stable.traffic + seen.candidate.traffic) || 0;
  const trust = TRUST_IN_SET_SHARE / Math.min(setShare, 1 - setShare);
  const share = setShare + ((seenShare - setShare) * recorded) / (recorded + trust);
  const rateOf = (arm: Arm): number => seen[arm].recorded / seen[arm].traffic || 1;
  const scale = FULL_WEIGHT / (share / rateOf("stable") + (1 - share) / rateOf("candidate"));

  for (const entry of entries) {
    const { observation } = entry;
    const balance =
      observation.kind === "pair"
        ? FULL_WEIGHT / 2
        : (scale * (observation.arm === "stable" ? share : 1 - share)) / observation.sampleRate;
    entry.weight = Math.round(entry.weight * balance);
  }
}

/** FNV-1a, its high bits folded into the low ones. */
export function subjectHashOf({ subject, requestId }: Pick<Observation, "subject" | "requestId">): number {
  const text = subject ?? requestId;
  let value = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  return (value ^ (value >>> 16)) >>> 0;
}

export function loadOf(loads: Loads, subject: string): number {
  return loads[subjectHashOf({ subject, requestId: "" }) % SLOTS] ?? 0;
}
