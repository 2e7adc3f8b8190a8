import { type Check, letsThrough, needsPerson, pass, pending } from "../decision/check.ts";
import { signOffOf } from "../release/stage.ts";

/** Nobody is asked to approve while an earlier check holds the release. */
export const approval: Check = {
  name: "approval",
  appliesTo: ({ release }) => signOffOf(release).approval !== undefined,
  run({ release }, earlier) {
    const { approval: kind, approvedBy } = signOffOf(release);
    const isIndependent = kind === "independent";
    if (approvedBy !== undefined && !(isIndependent && approvedBy === release.author)) return pass();
    return earlier.every(letsThrough)
      ? needsPerson({ waitingFor: "approval" }, { code: "approval_needed", isIndependent })
      : pending({ waitingFor: "approval" });
  },
};
