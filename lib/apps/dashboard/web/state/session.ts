import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Key } from "../../../../core/access/key.ts";
import type { Api } from "./api.ts";

export interface Session {
  api: Api;
  key: Key;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This part is shown only after signing in.");
  return session;
}

// A key is kept for as long as its tab is open, and no longer.
const TOKEN = "haldane-key";

/** A sign-in link's key comes first. It is taken out of the URL, so that it is not shared along with a page. */
export function currentToken(): string | undefined {
  const linked = /^#key=([!-~]+)$/.exec(location.hash)?.[1];
  if (linked) {
    keepToken(linked);
    history.replaceState(null, "", "#/");
  }
  return sessionStorage.getItem(TOKEN) ?? undefined;
}

export function keepToken(token: string | undefined): void {
  if (token === undefined) sessionStorage.removeItem(TOKEN);
  else sessionStorage.setItem(TOKEN, token);
}
