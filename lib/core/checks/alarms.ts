import type { Assessment } from "../decision/assessment.ts";
import { type Check, fail, pass, pending } from "../decision/check.ts";

export const alarms: Check<Assessment> = {
  name: "alarms",
  appliesTo: ({ release }) => release.policy.alarms.length > 0,
  run({ release, alarms: read }) {
    const inState = (wanted: string): string[] =>
      release.policy.alarms.filter(
        (name) => (read.find((alarm) => alarm.name === name)?.state ?? "unknown") === wanted,
      );
    const [firing, [unknown]] = [inState("alarm"), inState("unknown")];
    if (firing.length > 0) return fail(...firing.map((name) => ({ code: "alarm", name }) as const));
    return unknown ? pending({ waitingFor: "evidence" }, { code: "alarm_unknown", name: unknown }) : pass();
  },
};
