import { DEFAULT_ENVIRONMENT } from "../access/permissions.ts";
import { HaldaneError } from "../util/errors.ts";
import { suggest } from "../util/suggest.ts";
import { hasRules, type ScopedRules } from "./rules.ts";

/** Those that have routes or rules, or that a rule names. */
export function environmentNames(all: ScopedRules[], routes: { environment: string }[]): string[] {
  const ruled = all.filter(hasRules).flatMap((each) => [each, each.rules.after ?? []].flat());
  return [...new Set([...routes, ...ruled].map(({ environment }) => environment))].sort();
}

/** A new name is most often a mistyped one. Throws once an environment has rules, and before that returns a warning. */
export function checkEnvironmentName(name: string, known: string[], all: ScopedRules[]): string | undefined {
  if (known.includes(name)) return undefined;
  if (all.some((each) => !each.endpoint && hasRules(each))) {
    const fix = `An admin makes a new one by giving it rules: haldane rules set --environment ${name} --default standard`;
    throw new HaldaneError("not_found", "environment_not_found", `${noSuchEnvironment(name, known)} ${fix}`);
  }
  if (name === DEFAULT_ENVIRONMENT && known.length === 0) return undefined;
  return `This release makes a new environment, ${name}. With no stable version there, it skips every stage.${nearest(name, known)}`;
}

/** Rules under a mistyped name would leave the real environment open. */
export function warningsOfRulesFor(name: string, known: string[]): string[] {
  return known.includes(name) ? [] : [`These rules make a new environment, ${name}.${nearest(name, known)}`];
}

export function noSuchEnvironment(name: string, known: string[]): string {
  return `There is no environment ${name}.${nearest(name, known)}`;
}

/** `prod` is many edits from `production`. */
function nearest(name: string, known: string[]): string {
  const longer = known.find((each) => each.startsWith(name) || name.startsWith(each));
  return longer ? ` Did you mean "${longer}"?` : suggest(name, known);
}
