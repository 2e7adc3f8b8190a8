import type { PolicyInput } from "../../core/release/policy.ts";
import { PRESETS } from "../../core/release/presets.ts";

/** The standard policy's shares and guardrails, on a clock of seconds. */
export const DEMO_POLICY = {
  stages: PRESETS.standard.stages.map((stage) => ({
    ...stage,
    minSeconds: 1,
    minRequests: stage.phase === "shadow" ? 200 : Math.min(stage.minRequests, 3 * stage.percent),
  })),
  lookSeconds: 1,
  settleSeconds: 2,
  deadlineSeconds: 600,
  maxObservationsPerSecond: 500,
  // The emulator works off its queue at about this share of the demo's traffic.
  shadow: { sampleRate: 0.15 },
} satisfies PolicyInput;

/** For a release that the simulated reviewer works on, without the guardrails on these metrics. */
export function reviewedPolicyWithout(metrics: string[]): Exclude<PolicyInput, string> {
  // A replayed model cannot judge.
  const dropped = [...metrics, "judgeLossRate"].map((metric) => ({ metric, enabled: false }));
  return { ...DEMO_POLICY, keepTextDays: 1, guardrails: dropped };
}
