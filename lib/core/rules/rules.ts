import * as z from "zod";
import { policyInputSchema } from "../release/policy.ts";
import { nameSchema } from "../util/names.ts";

export const rulesSchema = z.strictObject({
  defaultPolicy: policyInputSchema.optional().describe("For a release that names none."),
  minimumPolicy: policyInputSchema
    .optional()
    .describe("A release that is weaker in any way is refused. It is the default if none is set."),
  after: z
    .strictObject({ environment: nameSchema, seconds: z.number().nonnegative().optional() })
    .optional()
    .describe("The bundle must have been stable there, for that long."),
});

export type Rules = z.infer<typeof rulesSchema>;

/** An environment, or one endpoint in it. */
export interface RuleScope {
  environment: string;
  endpoint?: string;
}

export interface ScopedRules extends RuleScope {
  rules: Rules;
}

export function hasRules({ rules }: ScopedRules): boolean {
  return Object.values(rules).some((rule) => rule !== undefined);
}

/** The endpoint's own rules, then its environment's. A release has to meet both. */
export function rulesAt(all: ScopedRules[], { environment, endpoint }: RuleScope): ScopedRules[] {
  const here = all.filter((each) => each.environment === environment && hasRules(each));
  return [...new Set([endpoint, undefined])].flatMap((name) => here.filter((each) => each.endpoint === name));
}

export function describeScope({ environment, endpoint }: RuleScope): string {
  return endpoint ? `${endpoint} in ${environment}` : environment;
}
