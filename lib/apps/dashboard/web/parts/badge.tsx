import type { ComponentChildren, VNode } from "preact";
import type { EvalReport } from "../../../../core/evals/report.ts";
import type { Release, ReleaseState } from "../../../../core/release/release.ts";
import { describeStage } from "../../../../core/release/stage.ts";
import { capitalized } from "../../../../core/text/format.ts";
import { Icon, type IconName } from "./icon.tsx";

export type Tone = "good" | "bad" | "warn" | "busy" | "idle";

export const ICON_OF_TONE: Record<Tone, IconName> = {
  good: "check",
  bad: "cross",
  warn: "alert",
  busy: "play",
  idle: "dash",
};

interface BadgeProps {
  tone: Tone;
  icon?: IconName;
  children: ComponentChildren;
}

/** Words and a shape beside the colour, so that the colour never carries the verdict alone. */
export function Badge({ tone, icon = ICON_OF_TONE[tone], children }: BadgeProps): VNode {
  return (
    <span class={`badge ${tone}`}>
      <Icon name={icon} />
      {children}
    </span>
  );
}

const TONE_OF_STATE: Partial<Record<ReleaseState, Tone>> = {
  promoted: "good",
  rejected: "bad",
  rolled_back: "bad",
  inconclusive: "warn",
};

export function toneOf({ state }: Pick<Release, "state">): Tone {
  return TONE_OF_STATE[state] ?? "busy";
}

export function StateBadge({ release }: { release: Pick<Release, "state" | "percent" | "paused"> }): VNode {
  const { state, percent, paused } = release;
  const hasShare = state === "canary" || state === "baking";
  const words = hasShare ? describeStage({ phase: state, percent }) : state.replace("_", " ");
  if (paused)
    return (
      <Badge tone="warn" icon="pause">
        Paused in {words}
      </Badge>
    );
  return <Badge tone={toneOf(release)}>{capitalized(words)}</Badge>;
}

const TONE_OF_GATE: Record<EvalReport["verdict"], Tone> = {
  running: "busy",
  passed: "good",
  failed: "bad",
  stopped: "idle",
};

export function GateBadge({ verdict }: Pick<EvalReport, "verdict">): VNode {
  return <Badge tone={TONE_OF_GATE[verdict]}>{capitalized(verdict)}</Badge>;
}
