import type { VNode } from "preact";
import { Fold } from "../../parts/fold.tsx";
import { Markdown, parseMarkdown } from "../../parts/markdown.tsx";
import { type OpenApi, objectsIn, resolved, type Schema, typeOf } from "./openapi.ts";

export function Fields({ schema, document }: { schema: Schema; document: OpenApi }): VNode {
  return (
    <>
      {objectsIn(schema, document).map(({ properties = {}, required = [] }, index) => (
        <ul key={index} class="fields">
          {Object.entries(properties).map(([name, field]) => (
            <Field
              key={name}
              name={name}
              schema={field}
              notes={required.includes(name) ? [] : ["optional"]}
              document={document}
            />
          ))}
        </ul>
      ))}
    </>
  );
}

export function Field({
  name,
  schema,
  notes,
  document,
}: {
  name: string;
  schema: Schema;
  notes: string[];
  document: OpenApi;
}): VNode {
  const { description } = resolved(schema, document);
  return (
    <li>
      <p>
        <code>{name}</code> <span class="quiet">{[typeOf(schema, document), ...notes].join(" · ")}</span>
      </p>
      {description && <Markdown tokens={parseMarkdown(description)} />}
      {objectsIn(schema, document).length > 0 && (
        <Fold summary={`Fields of ${name}`}>{() => <Fields schema={schema} document={document} />}</Fold>
      )}
    </li>
  );
}
