import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Key } from "../../../core/access/key.ts";
import { DeprecationPage } from "./pages/deprecation.tsx";
import { EndpointPage } from "./pages/endpoint/page.tsx";
import { OverviewPage } from "./pages/overview.tsx";
import { ReferencePage } from "./pages/reference/page.tsx";
import { ReleasePage } from "./pages/release/page.tsx";
import { RequestPage } from "./pages/request.tsx";
import { SignInPage } from "./pages/sign-in.tsx";
import { VersionPage } from "./pages/version/page.tsx";
import { Frame } from "./parts/frame.tsx";
import { PageHead } from "./parts/layout.tsx";
import { Loaded } from "./parts/loaded.tsx";
import { Api } from "./state/api.ts";
import { adoptDeprecationLink, currentSteps, LINK } from "./state/places.ts";
import { currentToken, keepToken, SessionContext } from "./state/session.ts";
import { useLoad } from "./state/use-load.ts";

function whereabouts(notice?: string): { token?: string; steps: string[]; notice?: string } {
  adoptDeprecationLink();
  return { token: currentToken(), steps: currentSteps(), notice };
}

export function App(): VNode {
  const [{ token, steps, notice }, setWhereabouts] = useState(() => whereabouts());
  const changeToken = (next?: string, why?: string): void => {
    keepToken(next);
    setWhereabouts(whereabouts(why));
  };
  useEffect(() => addEventListener("hashchange", () => setWhereabouts(whereabouts())), []);

  const api = useMemo(
    () => new Api(token, () => changeToken(undefined, "That key is unknown, or has been revoked.")),
    [token],
  );
  const me = useLoad(token ?? "", async () => (token ? api.get<Key>("/v1/me") : undefined));

  const [section] = steps;
  return (
    <Frame section={section} me={me.loaded?.value} onSignOut={() => changeToken(undefined)}>
      {section === "api" ? (
        <ReferencePage />
      ) : token ? (
        <Loaded from={me}>
          {(key) =>
            key && <SessionContext.Provider value={{ api, key }}>{pageAt(steps)}</SessionContext.Provider>
          }
        </Loaded>
      ) : (
        <SignInPage steps={steps} notice={notice} onSignIn={changeToken} />
      )}
    </Frame>
  );
}

function pageAt([section, ...rest]: string[]): VNode {
  const [environment, endpoint, detail] = rest;
  if (section === undefined) return <OverviewPage />;
  if (section === "releases" && rest[0])
    return <ReleasePage key={rest[0]} id={rest[0]} isReview={rest[1] === "review"} />;
  if (section === "requests") return <RequestPage key={rest[0]} id={rest[0]} />;
  if (environment && endpoint) {
    const place = { environment, endpoint };
    if (section === "endpoints")
      return <EndpointPage key={LINK.endpoint(place)} place={place} tab={detail} />;
    if (section === "versions" && detail) return <VersionPage place={place} version={detail} />;
    if (section === "deprecations" && detail) return <DeprecationPage place={place} version={detail} />;
  }
  return (
    <PageHead title="There is no such page">
      <a href={LINK.overview}>Go to the overview</a>
    </PageHead>
  );
}
