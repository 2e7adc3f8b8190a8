import type { VNode } from "preact";
import { answerText, inputText } from "../../../../core/release/kept-text.ts";
import { capitalized, formatNumber } from "../../../../core/text/format.ts";
import type { SampledRequest } from "../../../../services/control/request-lookup.ts";
import { Badge } from "../parts/badge.tsx";
import { Code, jsonText } from "../parts/code.tsx";
import { Fold } from "../parts/fold.tsx";
import { Empty, PageHead, Section } from "../parts/layout.tsx";
import { Loaded } from "../parts/loaded.tsx";
import { Table } from "../parts/table.tsx";
import { Time } from "../parts/time.tsx";
import { LINK } from "../state/places.ts";
import { useSession } from "../state/session.ts";
import { useLoad } from "../state/use-load.ts";

export function RequestPage({ id }: { id?: string }): VNode {
  const { api } = useSession();
  const request = useLoad(id ?? "", async () => id && api.get<SampledRequest>(`/v1/requests/${id}`));
  return (
    <>
      <PageHead title="Look up a request">
        Its id is in the header <code>Haldane-Request-Id</code>. Sampled requests are on record for 30 days.
      </PageHead>
      <form
        class="row"
        onSubmit={(event) => {
          event.preventDefault();
          location.assign(LINK.request(String(new FormData(event.currentTarget).get("id")).trim()));
        }}
      >
        <input
          class="grow"
          name="id"
          aria-label="Request id"
          placeholder="req_…"
          required
          defaultValue={id}
          autoComplete="off"
        />
        <button type="submit" class="primary">
          Look up
        </button>
      </form>
      <Loaded from={request}>{(found) => found && <Found request={found} />}</Loaded>
    </>
  );
}

function Found({ request }: { request: SampledRequest }): VNode {
  const { endpoint, version, environment, arm, releaseId, measures, scores, shadow, text } = request;
  const shown = (value?: number): string | undefined =>
    value === undefined ? undefined : formatNumber(value, 8);
  return (
    <>
      <Table
        rows={[request]}
        columns={{
          Version: () => (
            <a href={LINK.version(request, version)}>
              {endpoint} {version}
            </a>
          ),
          Environment: () => environment,
          Arm: () =>
            releaseId ? <a href={LINK.release(releaseId)}>{capitalized(arm)}</a> : capitalized(arm),
          Result: ({ rescued }) =>
            rescued ? (
              <Badge tone="warn">Stable answered in its place</Badge>
            ) : measures.error ? (
              <Badge tone="bad">Failed</Badge>
            ) : (
              "Answered"
            ),
          Consumer: ({ consumer }) => consumer,
          Category: ({ category }) => category,
          When: ({ at }) => <Time at={at} isExact />,
        }}
      />
      <Section
        title="Text"
        about={
          text && (
            <>
              Redacted. It expires <Time at={text.expiresAt} />.
            </>
          )
        }
      >
        {text ? (
          <div class="card padded stack close">
            <h3>Input</h3>
            <pre>{inputText(text.input)}</pre>
            <h3>Answer</h3>
            <pre>{answerText(text.answer)}</pre>
          </div>
        ) : (
          <Empty>
            It is not kept. A release keeps it where its policy sets <code>keepTextDays</code>.
          </Empty>
        )}
        {request.case && (
          <Fold look="card" summary="Make it an eval case">
            {() => (
              <article class="stack close">
                <Code title="The case" text={jsonText(request.case)} />
                <p class="quiet">
                  Say what you expect, and add it to the bundle's cases. Redaction misses names and addresses.
                </p>
              </article>
            )}
          </Fold>
        )}
      </Section>
      <Section title="Feedback and grades">
        <Table
          rows={Object.entries(scores)}
          empty="It has none."
          columns={{
            Name: ([name]) => <code>{name}</code>,
            Score: ([, value]) => shown(value),
            Comment: ([name]) => text?.comments[name.replace(/^feedback\./, "")],
          }}
        />
      </Section>
      <Section title="Measures" about="Those that are 0 are left out.">
        <Table
          rows={Object.keys({ ...measures, ...shadow?.measures }).filter(
            (name) => measures[name] || shadow?.measures[name],
          )}
          columns={{
            Measure: (name) => <code>{name}</code>,
            Value: (name) => shown(measures[name]),
            ...(shadow && {
              [`${shadow.version}, in shadow`]: (name: string) => shown(shadow.measures[name]),
            }),
          }}
        />
      </Section>
    </>
  );
}
