import * as z from "zod";
import { majorOf } from "../bundle/identity.ts";
import type { Bundle, Variable } from "../bundle/schema.ts";
import { variablesOf } from "../bundle/variables.ts";

// What an integrator needs to call a version. It holds no prompt text: no defaults, and no tool's description.

const jsonSchema = z.record(z.string(), z.unknown());

export const callingGuideSchema = z.object({
  model: z
    .string()
    .describe("The major line. An exact pin gets no fixes, and stays on a version that is rolled back."),
  variables: z.array(
    z.object({
      name: z.string(),
      type: z.string(),
      required: z.boolean(),
      description: z.string().optional(),
      enum: z.array(z.union([z.string(), z.number()])).optional(),
    }),
  ),
  outputSchema: jsonSchema.optional(),
  tools: z.array(z.object({ name: z.string(), parameters: jsonSchema.optional() })),
  snippets: z.object({ curl: z.string(), python: z.string(), typescript: z.string() }),
});

export type CallingGuide = z.infer<typeof callingGuideSchema>;

const EXAMPLE_OF_TYPE = { string: "...", number: 1, integer: 1, boolean: true, array: [], object: {} };

export function callingGuideOf(bundle: Bundle, publicUrl: string): CallingGuide {
  const model = `${bundle.endpoint}@${majorOf(bundle.version)}`;
  const specs = [...variablesOf(bundle)];
  const exampleOf = ({ type = "string", enum: choices }: Variable): unknown =>
    choices?.[0] ?? EXAMPLE_OF_TYPE[type];
  const required = specs.filter(([, spec]) => spec.default === undefined);
  const request = {
    model,
    messages: bundle.prompt?.user === undefined ? [{ role: "user", content: "..." }] : [],
    user: "your-user-id",
  };
  const variables = Object.fromEntries(required.map(([name, spec]) => [name, exampleOf(spec)]));
  return {
    model,
    variables: specs.map(([name, { type = "any", description, ...spec }]) => ({
      name,
      type,
      required: spec.default === undefined,
      description,
      enum: spec.enum,
    })),
    outputSchema: bundle.output?.schema,
    tools: (bundle.tools ?? []).map(({ name, parameters }) => ({ name, parameters })),
    snippets: snippetsOf(`${publicUrl}/v1`, request, required.length > 0 ? variables : undefined),
  };
}

function snippetsOf(url: string, request: object, variables?: object): CallingGuide["snippets"] {
  const fields = (indent: string, separator: string): string[] =>
    Object.entries(request).map(([name, value]) => `${indent}${name}${separator}${JSON.stringify(value)},`);
  const inPython = Object.entries(variables ?? {}).map(
    ([name, value]) => `${JSON.stringify(name)}: ${value === true ? "True" : JSON.stringify(value)}`,
  );
  return {
    curl: [
      `curl ${url}/chat/completions \\`,
      '  -H "Authorization: Bearer $HALDANE_KEY" \\',
      '  -H "Content-Type: application/json" \\',
      `  -d '${JSON.stringify({ ...request, variables }).replaceAll("'", "'\\''")}'`,
    ].join("\n"),
    python: [
      "import os\nfrom openai import OpenAI\n",
      `client = OpenAI(base_url="${url}", api_key=os.environ["HALDANE_KEY"])`,
      "completion = client.chat.completions.create(",
      ...fields("    ", "="),
      ...(variables ? [`    extra_body={"variables": {${inPython.join(", ")}}},`] : []),
      ")\nprint(completion.choices[0].message)",
    ].join("\n"),
    typescript: [
      'import OpenAI from "openai";\n',
      `const client = new OpenAI({ baseURL: "${url}", apiKey: process.env.HALDANE_KEY });`,
      "const completion = await client.chat.completions.create({",
      ...fields("  ", ": "),
      ...(variables ? [`  ...{ variables: ${JSON.stringify(variables)} },`] : []),
      "});\nconsole.log(completion.choices[0]?.message);",
    ].join("\n"),
  };
}
