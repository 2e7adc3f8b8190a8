import type { VNode } from "preact";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 1 0 0-18";

const PATHS = {
  steps: "M3 19h6v-7h6V5h6",
  check: "M5 12.5l4.5 4.5L19 7.5",
  cross: "M6 6l12 12M18 6L6 18",
  alert: "M12 4L2.5 20h19zM12 10v4.5M12 17.5v0",
  clock: `${RING}M12 7.5V12l3 2`,
  play: "M8 5l11 7-11 7z",
  pause: "M8.5 5v14M15.5 5v14",
  dash: "M6 12h12",
  undo: "M9 5L4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  contrast: `${RING}M12 3v18M12 8h5M12 12h6.5M12 16h5`,
  leave: "M10 4H5v16h5M15 8l4 4-4 4M19 12H9",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
