import { type Assessment, waitForRequests } from "../decision/assessment.ts";
import { type Check, needsAcceptance, pass, skipped } from "../decision/check.ts";

/** Small losses add up over several releases, so the candidate is also held against the last version that a person accepted. */
export const earlierVersion: Check<Assessment> = {
  name: "earlier_version",
  appliesTo: ({ endsShadow, answers }) => endsShadow && answers.quality?.anchor !== undefined,
  run(given) {
    const { anchor = { status: "unknown", pairs: 0 } } = given.answers.quality ?? {};
    const reason = { code: "earlier_version", ...anchor } as const;
    // Once a person has accepted this version's answers, it is the one that later versions are held against.
    if (given.release.changesAccepted || anchor.status === "undecided") return skipped(reason);
    if (anchor.status === "no_worse") return pass(reason);
    if (anchor.status === "unknown") return waitForRequests(given, { waitingFor: "proof" }, reason);
    return needsAcceptance(
      { waitingFor: "review" },
      [{ id: "earlier_version", amount: anchor.estimate }],
      reason,
    );
  },
};
