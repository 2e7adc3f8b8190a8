const OPENING = /^\s*<(think|thinking|thought|reasoning)>/i;
const LONE_CLOSING = "</think>";

/** What a model says after the reasoning that it writes first, between tags. Nothing, if it never got that far. */
export function withoutReasoning(text: string): string {
  let rest = text;
  for (let tag = OPENING.exec(rest)?.[1]; tag; tag = OPENING.exec(rest)?.[1]) {
    const closing = new RegExp(`</${tag}>`, "i").exec(rest);
    rest = closing ? rest.slice(closing.index + closing[0].length).trimStart() : "";
  }
  // Some chat templates write the opening tag for the model.
  const end = rest === text && !text.includes("<think>") ? text.indexOf(LONE_CLOSING) : -1;
  return end < 0 ? rest : text.slice(end + LONE_CLOSING.length).trimStart();
}
