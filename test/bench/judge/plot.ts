import { isRolledBack } from "./rows.ts";

const PANEL = { width: 340, height: 220, left: 50, top: 60, gap: 60 };
const DECADES = 4;
const STEPS = 120;
const STYLES = [
  'stroke="#0072b2" stroke-width="3"',
  'stroke="#d55e00" stroke-width="2" stroke-dasharray="7 4"',
  'stroke="#009e73" stroke-width="2" stroke-dasharray="2 3"',
];

const xOf = (decades) => ((PANEL.width * decades) / DECADES).toFixed(1);
const yOf = (share) => (PANEL.height * (1 - share)).toFixed(1);
const text = (x, y, anchor, content) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${content}</text>`;

/** For each panel and judge: the part of the releases that were rolled back within so many candidate requests. */
export function plot(panels, judgeTitles) {
  const width = PANEL.left + panels.length * (PANEL.width + PANEL.gap) - PANEL.gap / 2;
  const height = PANEL.top + PANEL.height + 50;
  const legend = judgeTitles.map((title, index) => {
    const x = PANEL.left + 200 * index;
    return `<path d="M${x} 16h30" ${STYLES[index]}/>${text(x + 36, 20, "start", title)}`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13" fill="#222" role="img">`,
    "<title>Simulated releases rolled back, by the number of requests that the candidate served</title>",
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...legend,
    ...panels.flatMap(panelOf),
    "</svg>\n",
  ].join("\n");
}

function panelOf({ title, runsByJudge }, index) {
  const grid = [0, 0.25, 0.5, 0.75, 1].map(
    (share) =>
      `<path d="M0 ${yOf(share)}h${PANEL.width}" stroke="#ddd"/>${text(-6, Number(yOf(share)) + 4, "end", `${100 * share}%`)}`,
  );
  const ticks = Array.from({ length: DECADES + 1 }, (_, decades) =>
    text(xOf(decades), PANEL.height + 18, "middle", (10 ** decades).toLocaleString("en-US")),
  );
  return [
    `<g transform="translate(${PANEL.left + index * (PANEL.width + PANEL.gap)} ${PANEL.top})">`,
    `<g font-weight="bold">${text(0, -12, "start", title)}</g>`,
    ...grid,
    ...ticks,
    text(PANEL.width / 2, PANEL.height + 38, "middle", "requests that the candidate served"),
    ...runsByJudge.map((runs, judge) => `<polyline fill="none" ${STYLES[judge]} points="${curveOf(runs)}"/>`),
    "</g>",
  ];
}

function curveOf(runs) {
  return Array.from({ length: STEPS + 1 }, (_, step) => {
    const decades = (DECADES * step) / STEPS;
    const stopped = runs.filter((run) => isRolledBack(run) && run.served <= 10 ** decades);
    return `${xOf(decades)},${yOf(stopped.length / runs.length)}`;
  }).join(" ");
}
