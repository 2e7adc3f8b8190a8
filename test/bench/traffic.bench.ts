// Whole presets on simulated traffic with a daily cycle and unlike subjects. docs/analysis.md gives the method.
// `npm run bench -- traffic 20 tenants` runs 20 releases of the rows whose names match, and says how they ended.
import { DAY } from "../support/traffic.ts";
import { atLeast, atMost, row, share } from "./common/figures.ts";
import { isPromoted, medianOf, promoted, runRows, stopped } from "./common/whole-releases.ts";

const promotedWithin = (days) =>
  share(
    `promoted within ${days === 1 ? "a day" : `${days} days`}`,
    (run) => isPromoted(run) && run.seconds <= days * DAY,
  );
const rolledBack = share("rolled back", ({ state }) => state === "rolled_back");
const askedOfCost = share(
  "ask about its cost, and reach no caller",
  ({ served, hold, reasons }) =>
    served === 0 && hold?.waitingFor === "approval" && /Trade-off: cost/.test(reasons.join()),
);

const ROWS = [
  ...[20, 50, 300].map((tenants) =>
    row(`tenants${tenants}`, `Identical; ${tenants} tenants`, atLeast(promotedWithin(1), 0.95)),
  ),
  row("quiet", "Identical; 1,000 requests a day", atLeast(promotedWithin(4), 0.95)),
  ...[20, 50, 300].map((tenants) =>
    row(`edits${tenants}`, `Harmless edits; ${tenants} tenants`, atLeast(promoted, 0.9)),
  ),
  row("editsQuiet", "Harmless edits; 1,000 a day", atLeast(promoted, 0.9)),
  row("hotfix", "`hotfix`; identical; 1,000 a day", atLeast(promoted, 0.95)),
  row("cached1000", "Identical; a cached prompt; 1,000 a day", atMost(stopped, 0.01), atLeast(promoted, 0.9)),
  row("cached3000", "Identical; a cached prompt; 3,000 a day", atMost(stopped, 0.01), atLeast(promoted, 0.9)),
  row("oneBurst", "Identical; a minute of 429s; 4 a second", atMost(stopped, 0.02), atLeast(promoted, 0.9)),
  row("thumbs", "Identical; thumbs on 2%, an hour late", atLeast(promoted, 0.95)),
  row("fewerRefusals", "Fix: refusals 25 → 2%", atLeast(promoted, 0.95)),
  row("moreValidJson", "Fix: valid JSON 80 → 99%", atLeast(promoted, 0.95)),
  row("raisedTimeout", "Fix: a raised timeout", atLeast(promoted, 0.95)),
  row("moreErrors", "50 tenants; errors 0.5 → 5%", atLeast(stopped, 0.99)),
  row("oneTenantRefused", "50 tenants; one with 7% gets 50% refusals", atLeast(stopped, 0.9)),
  row(
    "moreRefusals",
    "Refusals 2 → 6%",
    atMost(
      medianOf("median requests served", ({ served }) => served),
      100,
    ),
    atMost(promoted, 0.01),
  ),
  row("failsLive", "Sound in shadow; fails 15% of live calls", atLeast(rolledBack, 0.99)),
  row("limitedFromHalf", "429s on 30% of calls, from the 50% stage", atLeast(rolledBack, 0.99)),
  row("uncacheable", "A prompt that can no longer be cached", atLeast(askedOfCost, 0.95)),
  row("noLift", "`experiment`; no real difference", atMost(promoted, 0.05)),
  row("lift", "`experiment`; a goal rate of 30 → 36%", atLeast(promoted, 0.9)),
];

export default (args) => runRows(ROWS, 100, args);
