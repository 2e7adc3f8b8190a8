import type { VNode } from "preact";
import { Fold } from "../../parts/fold.tsx";
import { PageHead, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Markdown, parseMarkdown } from "../../parts/markdown.tsx";
import { Api } from "../../state/api.ts";
import { BASE_PATH } from "../../state/places.ts";
import { useLoad } from "../../state/use-load.ts";
import { Field, Fields } from "./fields.tsx";
import type { OpenApi, Operation } from "./openapi.ts";

export function ReferencePage(): VNode {
  const loading = useLoad("openapi", () => new Api().get<OpenApi>("/openapi.json"));
  return (
    <>
      <PageHead title="API reference">
        Send a key as <code>Authorization: Bearer …</code>. This page is made from{" "}
        <a href={`${BASE_PATH}/openapi.json`}>openapi.json</a>.
      </PageHead>
      <Loaded from={loading}>{(document) => <Reference document={document} />}</Loaded>
    </>
  );
}

function Reference({ document }: { document: OpenApi }): VNode {
  const routes = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, operation })),
  );
  const tags = new Set(["Gateway", ...routes.flatMap(({ operation }) => operation.tags)]);
  return (
    <>
      {[...tags].map((tag) => (
        <Section key={tag} title={tag}>
          <div class="card routes">
            {routes
              .filter(({ operation }) => operation.tags.includes(tag))
              .map(({ path, method, operation }) => (
                <Fold
                  key={operation.operationId}
                  summary={
                    <>
                      <span class="route">
                        <b>{method.toUpperCase()}</b> {path}
                      </span>{" "}
                      <span class="quiet">{operation.summary}</span>
                    </>
                  }
                >
                  {() => <Details operation={operation} document={document} />}
                </Fold>
              ))}
          </div>
        </Section>
      ))}
    </>
  );
}

function Details({ operation, document }: { operation: Operation; document: OpenApi }): VNode {
  const { description, parameters = [], requestBody, responses } = operation;
  const body = requestBody?.content["application/json"]?.schema;
  return (
    <div class="stack padded">
      {description && <Markdown tokens={parseMarkdown(description)} />}
      <p class="quiet">
        {operation["x-roles"] ? `Roles: ${operation["x-roles"].join(", ")}` : "Needs no key."}
      </p>
      {parameters.length > 0 && (
        <div>
          <h3>Parameters</h3>
          <ul class="fields">
            {parameters.map(({ name, in: place, required, schema }) => (
              <Field
                key={name}
                name={name}
                schema={schema}
                notes={[place, ...(required ? [] : ["optional"])]}
                document={document}
              />
            ))}
          </ul>
        </div>
      )}
      {body && (
        <div>
          <h3>Body</h3>
          <Fields schema={body} document={document} />
        </div>
      )}
      {Object.entries(responses).map(([status, { description: meaning, content = {} }]) => (
        <div key={status}>
          <h3>
            {status === "default" ? "On failure" : status}: {meaning}{" "}
            <span class="quiet small">{Object.keys(content).join(", ")}</span>
          </h3>
          <Fields schema={Object.values(content)[0]?.schema ?? {}} document={document} />
        </div>
      ))}
    </div>
  );
}
