import { isDeepStrictEqual } from "node:util";
import { chatRequestOf } from "../bundle/request.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { ChatRequest } from "../protocol/chat.ts";
import { fitToModel } from "../protocol/fit.ts";
import type { Model } from "../protocol/model.ts";
import {
  isReasoning,
  type ModelRules,
  needsResponses,
  ONLY_IN_CHAT,
  rulesOf,
} from "../protocol/model-rules.ts";
import { refusedKeywordsIn } from "../protocol/strict-schema.ts";
import type { Fault, Path } from "../util/validation.ts";
import { isRecord } from "../util/values.ts";

/** OpenAI's parameters for which Claude has nothing. */
const NOT_FOR_CLAUDE = [
  "seed",
  "frequency_penalty",
  "presence_penalty",
  "logit_bias",
  "top_logprobs",
  "prediction",
];

/** What one of a bundle's models is known to refuse, and what Haldane does about it. */
export function modelWarnings(bundle: Bundle, model: Model, path: Path): Fault[] {
  const rules = rulesOf(model);
  const request = chatRequestOf(bundle, model, []);
  return [
    ...fittingWarnings(request, rules, model, path),
    ...protocolWarnings(request, rules, model, path),
    ...(rules.isClaude ? claudeWarnings(bundle, request, rules, path) : []),
  ];
}

function fittingWarnings(
  request: ChatRequest,
  rules: ModelRules,
  { id, params = {} }: Model,
  path: Path,
): Fault[] {
  const fitted = { ...request };
  fitToModel(fitted, rules, () => {});
  const fateOf = (name: string): string => {
    if (name === "tool_choice") return "the model is asked in words to call the tool";
    if (name.startsWith("max_")) return `it is sent as ${rules.tokenLimit}`;
    return fitted[name] === undefined
      ? "it is left out"
      : `it is sent as ${isRecord(fitted[name]) ? JSON.stringify(fitted[name]) : fitted[name]}`;
  };
  return Object.keys(params)
    .filter((name) => !isDeepStrictEqual(request[name], fitted[name]))
    .map((name) => ({
      path: [...path, "params", name],
      message: `is refused by ${id}, so ${fateOf(name)}.`,
    }));
}

function protocolWarnings(request: ChatRequest, rules: ModelRules, { id, api }: Model, path: Path): Fault[] {
  const isNeeded = needsResponses(request, rules);
  if (isNeeded && api === "chat") {
    const what = rules.needsResponses === "always" ? "is served" : "takes tools while it reasons";
    return [
      { path: [...path, "api"], message: `is chat, but ${id} ${what} only through the Responses API.` },
    ];
  }
  const [refused, by] = rules.isClaude
    ? [NOT_FOR_CLAUDE, id]
    : [
        isNeeded || api === "responses" ? ONLY_IN_CHAT : [],
        `the Responses API, through which ${id} is called`,
      ];
  return refused
    .filter((name) => request[name] && !(name === "n" && request.n === 1))
    .map((name) => ({
      path: [...path, "params", name],
      message: `is refused by ${by}, so every call would fail.`,
    }));
}

function claudeWarnings(
  { output, tools = [] }: Bundle,
  request: ChatRequest,
  rules: ModelRules,
  path: Path,
): Fault[] {
  const schemas: [Path, unknown][] = [
    [["output", "schema"], output?.schema],
    ...tools.map((tool, index): [Path, unknown] => [
      ["tools", index, "parameters"],
      tool.strict && tool.parameters,
    ]),
  ];
  const warnings = schemas.flatMap(([at, schema]): Fault[] => {
    const keywords = refusedKeywordsIn(schema).join(", ");
    const message = `has ${keywords}, which ${request.model} refuses in a schema. It is moved to the description, and not enforced.`;
    return keywords ? [{ path: at, message }] : [];
  });
  const hasLimit = request.max_tokens !== undefined || request.max_completion_tokens !== undefined;
  if (!hasLimit && !request.thinking && isReasoning(request, rules)) {
    const message = `has no max_tokens. ${request.model} thinks by default, and that counts towards the limit, which is 4096 unless a caller sets one.`;
    warnings.push({ path: [...path, "params"], message });
  }
  return warnings;
}
