import { atLeast, atMost, count, median, percent, row, share, shareOf } from "../common/figures.ts";

// No row can pass by never deciding: one that must not roll back has to promote, and one that must not promote has to roll back.
// Each row of the table: a scenario, and the figures that are read off its simulated releases.

const isPromoted = ({ state }) => state === "promoted";
export const isRolledBack = ({ state }) => state === "rolled_back" || state === "rejected";

const rolledBack = share("rolled back", isRolledBack);
const promoted = share("promoted", isPromoted);
const shareRose = share("share rose", ({ stage }) => stage > 0);
const promotedSoon = share(
  "promoted within 20,000 requests",
  (run) => isPromoted(run) && run.served <= 20_000,
);
const promotedInAWeek = share(
  "promoted within a week",
  (run) => isPromoted(run) && run.seconds <= 7 * 86_400,
);
const requestsToRollBack = {
  name: "median requests to roll back",
  of: (runs) => median(runs.map((run) => (isRolledBack(run) ? run.served : Number.POSITIVE_INFINITY))),
  format: count,
};
const promotedAtWorst = {
  name: "promoted, on the worst guardrail",
  of: (runs) =>
    Math.max(
      ...runs.map(({ variant }) =>
        shareOf(
          runs.filter((run) => run.variant === variant),
          isPromoted,
        ),
      ),
    ),
  format: percent,
};

export const TARGET_ROWS = [
  row("identical", "Identical bundles", atMost(rolledBack, 0.01), atLeast(promotedSoon, 0.95)),
  row("outage", "Identical, with an outage of both arms", atMost(rolledBack, 0.01), atLeast(promoted, 0.95)),
  row("drift", "Identical, with a base rate that drifts", atMost(rolledBack, 0.01), atLeast(promoted, 0.95)),
  row(
    "heavyTail",
    "Identical, with measured heavy-tailed latency",
    atMost(rolledBack, 0.01),
    atLeast(promoted, 0.95),
  ),
  row(
    "busySubject",
    "Identical, one subject makes 30% and fails half",
    atMost(rolledBack, 0.02),
    atLeast(promoted, 0.95),
  ),
  row("failsAll", "Candidate fails 100%", atMost(requestsToRollBack, 10), atMost(promoted, 0)),
  row("fails30", "Candidate fails 30%", atMost(requestsToRollBack, 30), atMost(promoted, 0)),
  row("fails10", "Candidate fails 10%", atMost(requestsToRollBack, 200), atMost(promoted, 0)),
  row("fails5From0", "Stable fails 0%, candidate 5%", atLeast(rolledBack, 0.99)),
  row(
    "twiceTolerance",
    "Worse by twice the tolerance on one guardrail",
    atMost(promotedAtWorst, 0.01),
    atLeast(rolledBack, 0.9),
  ),
  row("slowTail", "The slowest tenth is five times slower", atLeast(rolledBack, 0.99)),
  row("noData", "No data", atMost(shareRose, 0)),
  row("notNumbers", "NaN in every observation", atMost(shareRose, 0)),
  row("unreadable", "Every read of the evidence fails", atMost(shareRose, 0)),
];

/** These have no targets, and show where the judge's limits lie. */
export const FURTHER_ROWS = [
  row("atTolerance", "Worse by exactly the tolerance on one guardrail", rolledBack, promoted),
  row("smallCategory", "40% refusals in a category of 2%", rolledBack),
  row("lateHarm", "Candidate fails 15%, but only while baking", rolledBack),
  row("sampled", "Identical, drifting, and sampled at up to 1 in 20", rolledBack),
  row("unlikeSubjects", "Identical, among 300 subjects that differ widely", rolledBack, promoted),
  row("fix", "Stable fails 100%, candidate 2%", promoted),
  row("lowTraffic", "Identical, 200 requests a day, `low-traffic`", promotedInAWeek),
];
