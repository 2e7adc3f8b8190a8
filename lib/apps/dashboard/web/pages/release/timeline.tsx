import type { VNode } from "preact";
import type { Release } from "../../../../../core/release/release.ts";
import { capitalized, formatDuration, listed } from "../../../../../core/text/format.ts";
import { SECOND_MS } from "../../../../../core/util/time.ts";
import { ICON_OF_TONE, type Tone, toneOf } from "../../parts/badge.tsx";
import { Icon } from "../../parts/icon.tsx";

interface Stop {
  name: string;
  startedAt?: string;
  approval?: string;
  isSkipped?: boolean;
}

function approvalNote(approval?: string, approvedBy?: string): string | undefined {
  return approvedBy ? `Approved by ${approvedBy}` : approval ? "Needs approval" : undefined;
}

function stopsOf({ startedAt, baseline, policy, stages, gate, gateApprovedBy }: Release): Stop[] {
  const ofPolicy = policy.stages.map(({ phase, percent, approval, consumers }, index): Stop => {
    const { startedAt: enteredAt, approvedBy } = stages[index] ?? {};
    return {
      name: `${capitalized(phase)}${percent ? ` ${percent}%` : ""}${consumers ? ` of ${listed(consumers)}` : ""}`,
      startedAt: enteredAt,
      approval: approvalNote(approval, approvedBy),
    };
  });
  const approval = approvalNote(policy.gateApproval, gateApprovedBy);
  return [
    { name: "Eval gate", startedAt, approval, isSkipped: gate === "skipped" },
    ...(baseline ? ofPolicy : []),
  ];
}

export function Timeline({ release }: { release: Release }): VNode {
  const { state, endedAt, stages } = release;
  const stops = stopsOf(release);
  const isPromoted = state === "promoted";

  function statusAt({ startedAt, isSkipped }: Stop, index: number): [Tone, string] {
    if (isSkipped) return ["idle", "Skipped"];
    if (!startedAt) return ["idle", isPromoted ? "Skipped" : endedAt ? "Not reached" : "To come"];
    const untilMs = Date.parse(stops[index + 1]?.startedAt ?? endedAt ?? new Date().toISOString());
    const span = formatDuration(Math.max(1, (untilMs - Date.parse(startedAt)) / SECOND_MS));
    if (index < stages.length || isPromoted) return ["good", span];
    return [toneOf(release), endedAt ? `Stopped after ${span}` : `${span} so far`];
  }

  const last: [Tone, string] = isPromoted
    ? ["good", "All traffic"]
    : ["idle", endedAt ? "Not reached" : "To come"];
  const steps = [
    ...stops.map((stop, index) => [stop, statusAt(stop, index)] as const),
    [{ name: "Stable" } as Stop, last] as const,
  ];
  return (
    <ol class="timeline card padded" aria-label="Stages">
      {steps.map(([{ name, approval }, [tone, note]], index) => (
        <li key={index} class={tone} aria-current={tone === "busy" ? "step" : undefined}>
          <span class="dot">{tone !== "idle" && <Icon name={ICON_OF_TONE[tone]} />}</span>
          <div>
            <p>
              <strong>{name}</strong>
            </p>
            <p class="quiet">{note}</p>
            {approval && <p class="quiet">{approval}</p>}
          </div>
        </li>
      ))}
    </ol>
  );
}
