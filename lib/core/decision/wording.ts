// The one place where a check's reason, which is a code and its figures, is put into words.
import type { IntendedShift } from "../analysis/guardrail.ts";
import { metricNamed } from "../analysis/metrics.ts";
import { describeShift, type Shift } from "../analysis/shift.ts";
import type { Verdict } from "../analysis/verdict.ts";
import type { MajorProgress } from "../release/major-evidence.ts";
import type { CheckResult, GoalStatus, Release } from "../release/release.ts";
import type { StallCounts } from "../release/stalls.ts";
import { describeWindows } from "../release/window.ts";
import { lineOf } from "../routing/changes.ts";
import { commandLine } from "../routing/command-line.ts";
import {
  formatAmount,
  formatCount,
  formatDuration,
  formatNumber,
  formatValue,
  grouped,
  listed,
} from "../text/format.ts";
import { QUALITY_WORDING } from "./quality-wording.ts";

/** How much worse a metric may still be. */
export type Bound = Pick<Verdict, "metric" | "category" | "worse"> & { amount: number };
type Unfit = MajorProgress["unfit"];
type Metrics = { metrics: string[] };

/** A verdict, a report or a sunset is worded where it is made, since it is also shown by itself. */
const asWorded = <Figures extends { sentence: string }>({ sentence }: Figures): string => sentence;
const labelsOf = ({ metrics }: Metrics): string => listed(metrics.map((name) => metricNamed(name).label));
const stalled = ({ calls, stalled }: StallCounts["stable"]): string =>
  `${stalled} of ${Math.max(calls, stalled)}`;
const describeStalls = ({ candidate, stable }: StallCounts): string =>
  `${stalled(candidate)} of its recorded calls stalled, and ${stalled(stable)} of stable's`;

const WORDING = {
  sunset_ahead: asWorded,
  brownout: asWorded,
  disabled: (_, release) =>
    `${release.endpoint} is disabled, so no model is called. To go on: ${commandLine("enable", release)}`,
  paused: (_, { state }) =>
    `The release is paused.${state === "evaluating" ? "" : " Its guardrails are still watched."}`,
  eval_report: asWorded,
  no_suite: () => "The eval gate was skipped: the bundle has no eval suite.",
  no_stages: () => "Its policy has no stages, so it was not compared with stable on any traffic.",
  first_release: () =>
    "It is the endpoint's first release, so there is no stable version to compare it with.",

  suspended: ({ seconds }: { seconds: number }) =>
    `The candidate met a burst of 429s, and is out of traffic for ${formatDuration(seconds)} more. If the errors return, it is rolled back.`,
  evidence_unreadable: () => "The evidence could not be read.",
  evidence_stale: ({ seconds }: { seconds: number }) => `The evidence is ${formatDuration(seconds)} behind.`,
  evidence_broken: ({ observations }: { observations: number }) =>
    `This stage has ${formatCount(observations, "observation")} with numbers that make no sense.`,
  alarm: ({ name }: { name: string }) => `The CloudWatch alarm ${name} is in alarm.`,
  alarm_unknown: ({ name }: { name: string }) => `The state of the CloudWatch alarm ${name} is not known.`,
  hangs: (counts: StallCounts) => `The candidate hangs: since the last analysis, ${describeStalls(counts)}.`,
  stalls: (counts: StallCounts) => `The candidate stalls more often than stable: ${describeStalls(counts)}.`,
  untimed: () => "Stalls were not checked: too few calls have been timed.",
  split: ({ seen, percent }: { seen: number; percent: number }) =>
    `The candidate has ${formatValue(seen, "rate")} of the recorded traffic where its share is ${percent}%. Look for lost evidence, or for a client that assigns requests itself.`,

  stage_time: ({ seconds }: { seconds: number }) => `This stage lasts ${formatDuration(seconds)} more.`,
  requests_needed: ({ needed }: { needed: number }) =>
    `The candidate has to answer ${formatCount(needed, "more request")} in this stage.`,
  live_answers_needed: ({ needed }: { needed: number }) =>
    `Before promotion, the candidate has to give callers ${formatCount(needed, "more answer")}.`,
  few_requests: ({ answered }: { answered: number }) =>
    `The candidate answered ${formatCount(answered, "request")} in this stage. Shadow gave the proof, so the stage waits for no more.`,
  no_requests: () => "No request has been recorded in this stage.",
  no_traffic: () => "The candidate has had no request to compare in this stage.",
  stable_idle: () => "Stable has had no request in this stage to compare with.",
  stable_closed: (_, { baseline }) =>
    `No request reaches ${baseline?.version}, which is past its sunset or in a brownout, so there is nothing to compare with.`,
  unfit_requests: ({ requests }: { requests: number }) =>
    `The input of ${formatCount(requests, "request")} did not fit the new major version, and does not count.`,
  no_subject: ({ percent }: { percent: number }) =>
    `No subject so far falls within its share of ${percent}%. With few subjects, use a policy that begins at a larger share, such as low-traffic.`,
  no_callers: ({ isDefaultLine }: { isDefaultLine: boolean }, { endpoint, candidate, baseline, state }) => {
    const line = `${endpoint}@${lineOf((state === "shadow" && baseline ? baseline : candidate).version)}`;
    const direct = state === "shadow" ? " A direct client needs `shadow: true`." : "";
    return `No request has taken part so far. Only calls of ${isDefaultLine ? `${endpoint} and ${line}` : line} do, and not those of an exact version.${direct}`;
  },

  guardrail_harm: asWorded<Verdict>,
  guardrail_open: asWorded<Verdict>,
  guardrail_suspected: ({ sentence }: Verdict) =>
    `Worse, though not significantly beyond its tolerance. ${sentence}`,
  proof_needed: ({ guardrails, requestsNeeded }: { guardrails: number; requestsNeeded?: number }) =>
    `There is not enough data on ${formatCount(guardrails, "guardrail")}. ${
      requestsNeeded === undefined
        ? "The evidence so far does not tell how long that takes."
        : `That takes about ${formatCount(requestsNeeded, "more request")}.`
    }`,
  nothing_measured: () => "Nothing was measured on both versions.",
  no_harm: ({ requests }: { requests: number }) =>
    `After ${formatCount(requests, "request")}, no guardrail shows significant harm.`,
  proved: ({ requests, watched }: { requests: number; watched: number }) =>
    `After ${formatCount(requests, "request")}, ${
      watched > 0
        ? "no guardrail shows harm, and those that need proof are within tolerance"
        : "every guardrail that could be checked is within its tolerance"
    }.`,
  not_ruled_out: ({ bounds }: { bounds: Bound[] }) =>
    `Not ruled out: ${grouped(
      bounds.map(({ metric, category, worse, amount }) => {
        const { label, unit } = metricNamed(metric);
        return [category ? `${label} in ${category}` : label, `up to ${formatAmount(amount, unit)} ${worse}`];
      }),
    )}.`,
  watched: (figures: Metrics) => `Watched, with not enough data for proof: ${labelsOf(figures)}.`,
  unchecked: (figures: Metrics) => `Not checked: ${labelsOf(figures)}.`,
  unproved: (figures: Metrics) => `Not checked, for lack of requests: ${labelsOf(figures)}.`,
  intended_shift: ({ metric, reason }: IntendedShift) =>
    `A shift in ${metricNamed(metric).label} was intended: ${reason}`,

  ...QUALITY_WORDING,

  goal: asWorded<GoalStatus>,
  breach: (shift: Shift & { nextMajor: string }, { baseline, contract = {} }) =>
    `${describeShift(shift)}. That leaves the contract of ${baseline?.version}, so it needs a major version: use ${shift.nextMajor}.${
      shift.name in contract
        ? ""
        : ` If it is meant, declare it in the policy: intendedShifts: [{ metric: ${shift.name}, reason: … }].`
    }`,
  breach_suspected: (shift: Shift) =>
    `${describeShift(shift)}. That is likely to need a major version, though it is not significant yet.`,
  window_closed: (_, { policy }) => `The candidate's share rises only within ${describeWindows(policy)}.`,
  limit_reached: ({ field, limit }: { field: string; limit: number }, { id }) =>
    `The release has reached shadow.${field}, which is ${formatNumber(limit, 2)}, before it has its proof. To go on, raise it: haldane raise ${id} --${field.replace(/[A-Z]/g, "-$&").toLowerCase()} ${2 * limit || 1}`,

  opted_in_harm: ({ sentence }: Verdict) => `Among callers who opted in: ${sentence}`,
  no_comparison: ({ shadowed, live }: Unfit, { candidate, baseline }) =>
    shadowed + live > 0
      ? `No input fits ${candidate.version}: it could take none of ${formatCount(shadowed + live, "request")} written for ${baseline?.version}, so nothing was compared.`
      : `No request has been answered by both ${baseline?.version} and ${candidate.version}, so nothing was compared.`,
  no_canary: ({ live }: Unfit, { endpoint, candidate: { version } }) =>
    live > 0
      ? `The input of ${formatCount(live, "request")} to the bare name ${endpoint} does not fit ${version}. Promotion would move those callers with no canary, and their requests would fail.`
      : `Promotion would move callers of the bare name ${endpoint} to ${version} with no canary: it has served none of them yet.`,
  how_to_approve: (_, { id }) => `To go on all the same, it needs an approval: haldane approve ${id}`,
  unserved: (
    { optedIn, pairs, approvers }: { optedIn: number; pairs: number; approvers: string[] },
    release,
  ) =>
    [
      optedIn > 0
        ? `It has served only callers who opted in to ${release.endpoint}@${lineOf(release.candidate.version)}: ${formatCount(optedIn, "request")}, with no significant harm in errors or absolute limits.`
        : "It has served no one.",
      pairs > 0
        ? `It rests on its eval gate and ${formatCount(pairs, "shadow pair")}.`
        : "Nothing was compared with stable.",
      ...approvers.map((by) => `${by} approved that.`),
    ].join(" "),

  approval_needed: ({ isIndependent }: { isIndependent: boolean }, { state, author, id }) =>
    `${state === "evaluating" ? "To leave the gate it" : "This stage is ready, and"} needs ${isIndependent ? `the approval of someone other than ${author}` : "an approval"}: haldane approve ${id}`,
  deadline: () => "The release reached its deadline undecided.",
} satisfies Record<string, (figures: never, release: Release) => string>;

type Code = keyof typeof WORDING;
type FiguresOf<Each extends Code> =
  Parameters<(typeof WORDING)[Each]> extends [infer Figures, ...unknown[]]
    ? [Figures] extends [never]
      ? unknown
      : Figures
    : unknown;

export type Reason = { [Each in Code]: { code: Each } & FiguresOf<Each> }[Code];

export function explain(reason: Reason, release: Release): CheckResult["reasons"][number] {
  const { code, sentence, ...figures } = { sentence: undefined, ...reason };
  const word: (figures: never, release: Release) => string = WORDING[code];
  return { code, figures, text: word(reason as never, release) };
}
