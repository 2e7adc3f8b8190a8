import type { VNode } from "preact";
import { Notice, PageHead } from "../parts/layout.tsx";

interface SignInProps {
  steps: string[];
  notice?: string;
  onSignIn(token: string): void;
}

export function SignInPage({ steps: [section, , endpoint, version], notice, onSignIn }: SignInProps): VNode {
  return (
    <div class="narrow stack">
      {section === "deprecations" && (
        <Notice tone="warn">
          <p>
            <strong>A response of {endpoint} led you here.</strong>
          </p>
          <p>
            A <code>Deprecation</code> header means that the version you call is on its way out, and{" "}
            <code>Sunset</code> says when it stops answering. Sign in with the key that you call it with, to
            see the dates, the reason and what to change for {endpoint}@{version}.
          </p>
        </Notice>
      )}
      <form
        class="card padded stack"
        onSubmit={(event) => {
          event.preventDefault();
          onSignIn(String(new FormData(event.currentTarget).get("key")).trim());
        }}
      >
        <PageHead title="Sign in">Your key's role decides what you can see and do.</PageHead>
        <label class="field">
          Key
          <input name="key" type="password" required pattern="\s*[!-~]+\s*" autoComplete="off" />
        </label>
        {notice && (
          <p class="error" role="alert">
            {notice}
          </p>
        )}
        <button type="submit" class="solid primary">
          Sign in
        </button>
        <p class="quiet">
          It is kept until this tab closes. An admin can make you one with <code>haldane keys create</code>.
        </p>
      </form>
    </div>
  );
}
