import { basename, extname } from "node:path";
import { isRecord } from "../util/values.ts";

/** Writes out the short forms in place, so that a bundle has one form, and one digest, however it was put. */
export function expandShorthand(bundle: unknown): void {
  if (!isRecord(bundle)) return;
  const { prompt, variables, tools } = bundle;
  if (isRecord(prompt) && prompt.system !== undefined && prompt.system !== null) {
    const { system } = prompt;
    prompt.system = Array.isArray(system)
      ? system.map((each, index) => sectionOf(each, index))
      : [sectionOf(system)];
  }
  if (isRecord(variables)) {
    for (const [name, type] of Object.entries(variables))
      if (typeof type === "string") variables[name] = { type };
  }
  if (Array.isArray(tools)) {
    bundle.tools = tools.map((tool) => (isRecord(tool) && tool.type === "function" && tool.function) || tool);
  }
}

function sectionOf(written: unknown, index?: number): unknown {
  const section = typeof written === "string" ? { text: written } : written;
  if (!isRecord(section)) return section;
  const { file, ...rest } = section;
  const hasFile = typeof file === "string" && !("text" in section);
  const nameInList = hasFile
    ? basename(file.replaceAll("\\", "/"), extname(file))
    : `section-${(index ?? 0) + 1}`;
  return {
    name: index === undefined ? "system" : nameInList,
    ...(hasFile ? { ...rest, text: { file } } : section),
  };
}
