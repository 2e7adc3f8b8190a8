import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Key } from "../../../../core/access/key.ts";
import { may } from "../../../../core/access/permissions.ts";
import { LINK } from "../state/places.ts";
import { Icon } from "./icon.tsx";

interface FrameProps {
  section?: string;
  me?: Key;
  onSignOut(): void;
  children: ComponentChildren;
}

export function Frame({ section, me, onSignOut, children }: FrameProps): VNode {
  return (
    <>
      <header class="bar">
        <a class="brand" href={LINK.overview}>
          <Icon name="steps" />
          Haldane
        </a>
        <nav aria-label="Main">
          <a href={LINK.overview} aria-current={section === undefined ? "page" : undefined}>
            Overview
          </a>
          {me && may(me, "inspect") && (
            <a href={LINK.request()} aria-current={section === "requests" ? "page" : undefined}>
              Requests
            </a>
          )}
          <a href={LINK.reference} aria-current={section === "api" ? "page" : undefined}>
            API
          </a>
        </nav>
        {me && <span class="me quiet">{me.name === me.role ? me.name : `${me.name} · ${me.role}`}</span>}
        <ThemeButton />
        {me && (
          <button type="button" class="plain" aria-label="Sign out" title="Sign out" onClick={onSignOut}>
            <Icon name="leave" />
          </button>
        )}
      </header>
      <main>{children}</main>
    </>
  );
}

const THEME = "haldane-theme";

/** The system's choice stands until someone makes their own. */
function ThemeButton(): VNode {
  const [chosen, setChosen] = useState(localStorage.getItem(THEME));
  useEffect(() => {
    if (!chosen) return;
    document.documentElement.dataset.theme = chosen;
    localStorage.setItem(THEME, chosen);
  }, [chosen]);
  const isDark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  const other = isDark ? "light" : "dark";
  const label = `Use the ${other} theme`;
  return (
    <button
      type="button"
      class="plain theme"
      aria-label={label}
      title={label}
      onClick={() => setChosen(other)}
    >
      <Icon name="contrast" />
    </button>
  );
}
