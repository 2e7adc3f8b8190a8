import { type Check, type Context, fail, pass, pending, skipped } from "../decision/check.ts";

/** Where a release's eval gate stands. */
export type GateStatus =
  | { status: "passed" | "failed" | "skipped"; reasons: string[]; cases?: number }
  | { status: "running"; reasons: string[]; batches: number[]; waitSeconds: number };

export interface AtGate extends Context {
  gate: GateStatus;
}

export const evalGate: Check<AtGate> = {
  name: "eval_gate",
  run({ gate: { status, reasons } }) {
    const report = reasons.map((sentence) => ({ code: "eval_report", sentence }) as const);
    if (status === "skipped") return skipped({ code: "no_suite" });
    if (status === "running") return pending({ waitingFor: "evidence" }, ...report);
    return status === "failed" ? fail(...report) : pass(...report);
  },
};
