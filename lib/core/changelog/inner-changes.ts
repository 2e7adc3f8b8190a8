// Changes to how a bundle does its work. Each is a patch, unless the evidence shows that behaviour left the contract.
import { modelKey } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import { byName, type Change, changeKind, counterparts, differingKeys, isSame, wentFrom } from "./change.ts";
import { textDiff } from "./text-diff.ts";

/** A change whose content is shown only in its detail. */
export function edited(part: Change["part"], subject: string, before: unknown, after: unknown): Change[] {
  if (isSame(before, after)) return [];
  return [
    {
      part,
      bump: "patch",
      summary: `${subject} ${changeKind(before, after)}.`,
      detail: textDiff(before, after),
    },
  ];
}

export function promptChanges({ prompt: old = {} }: Bundle, { prompt: now = {} }: Bundle): Change[] {
  const sections = counterparts(byName(old.system), byName(now.system));
  const kept = sections.filter(({ before, after }) => before && after).map(({ name }) => name);
  const order = (now.system ?? []).map(({ name }) => name).filter((name) => kept.includes(name));
  return [
    ...sections.flatMap(({ name, before, after }) =>
      before?.text === after?.text
        ? edited(
            "prompt",
            `The notes on the section ${name}`,
            { ...before, text: undefined },
            { ...after, text: undefined },
          )
        : edited("prompt", `The section ${name}`, before?.text, after?.text),
    ),
    ...edited("prompt", "The template engine", old.engine, now.engine),
    ...edited("prompt", "The order of the sections", kept.join("\n"), order.join("\n")),
    ...edited("prompt", "The list of examples", old.examples, now.examples),
    ...edited("prompt", "The user template", old.user, now.user),
  ];
}

export function modelChanges(before: Bundle, after: Bundle): Change[] {
  const [old, now] = [modelKey(before.model), modelKey(after.model)];
  const swap: Change = { part: "model", bump: "patch", summary: `The model went from ${old} to ${now}.` };
  const limitsOf = ({ model: { provider, id, params, price, ...limits } }: Bundle): object => limits;
  return [
    ...(old === now ? [] : [swap]),
    ...edited("model", "The list of fallback models", before.fallbacks, after.fallbacks),
    ...settingChanges("parameters", "The parameter", before.model.params, after.model.params),
    ...settingChanges("parameters", "The setting", limitsOf(before), limitsOf(after)),
    ...edited("parameters", "The model's price", before.model.price, after.model.price),
  ];
}

export function retrievalChanges(before: Bundle, after: Bundle): Change[] {
  return settingChanges("retrieval", "The retrieval pin's", before.retrieval, after.retrieval);
}

export function guardChanges(before: Bundle, after: Bundle): Change[] {
  return [
    ...edited("guards", "The list of input guards", before.guards?.input, after.guards?.input),
    ...edited("guards", "The list of output guards", before.guards?.output, after.guards?.output),
  ];
}

function settingChanges(part: Change["part"], subject: string, old?: object, now?: object): Change[] {
  return differingKeys(old, now).map(({ name, before, after }) => ({
    part,
    bump: "patch",
    summary: `${subject} ${name} ${wentFrom(before, after)}.`,
  }));
}
