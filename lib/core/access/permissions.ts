import { HaldaneError } from "../util/errors.ts";
import type { Key, Role } from "./key.ts";

export const DEFAULT_ENVIRONMENT = "production";

const ROLES_THAT_MAY = {
  /** Call endpoints, and report feedback and observations. */
  call: ["admin", "releaser", "consumer"],
  /** Read what is written for integrators: changelogs, cards and deprecations. */
  integrate: ["admin", "releaser", "viewer", "consumer"],
  /** Read bundles, releases, consumers and the audit trail. */
  inspect: ["admin", "releaser", "viewer"],
  /** Publish, release, steer, roll back and deprecate. */
  release: ["admin", "releaser"],
  administer: ["admin"],
} as const satisfies Record<string, readonly Role[]>;

export type Permission = keyof typeof ROLES_THAT_MAY;

export interface Scope {
  endpoint?: string;
  environment?: string;
  /** For what reaches across the deployment, such as keys. */
  everything?: boolean;
}

export function may(key: Key, permission: Permission): boolean {
  return rolesThatMay(permission).includes(key.role);
}

export function isUnlimited(key: Key): boolean {
  return key.endpoints === undefined && key.environment === undefined;
}

export function covers(key: Key, { endpoint, environment, everything }: Scope): boolean {
  return (
    (!everything || isUnlimited(key)) &&
    (endpoint === undefined || (key.endpoints?.includes(endpoint) ?? true)) &&
    (environment === undefined || (key.environment ?? environment) === environment)
  );
}

/** The environment that a request means: the one it names, else its key's, else production. */
export function environmentOf(key: Pick<Key, "environment">, named?: string): string {
  return named ?? key.environment ?? DEFAULT_ENVIRONMENT;
}

export function authorize(key: Key, permission: Permission, scope: Scope = {}): void {
  if (!may(key, permission)) {
    const roles = rolesThatMay(permission).join(", ");
    throw new HaldaneError(
      "forbidden",
      "role_forbids",
      `A ${key.role} key may not do this. Roles that may: ${roles}.`,
    );
  }
  if (!covers(key, scope)) {
    const endpoints = key.endpoints?.join(", ") ?? "every endpoint";
    const limits = `${endpoints} in ${key.environment ?? "every environment"}`;
    throw new HaldaneError("forbidden", "out_of_scope", `This key is limited to ${limits}.`);
  }
}

export function rolesThatMay(permission: Permission): readonly Role[] {
  return ROLES_THAT_MAY[permission];
}
