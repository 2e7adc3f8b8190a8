import type { Card } from "../bundle/card-fields.ts";

const list = (name: string, ifEmpty: string, item = "{{.}}"): string => `{{#${name}}}
- ${item}
{{/${name}}}
{{^${name}}}
${ifEmpty}
{{/${name}}}`;

const UNSTATED = "The bundle states none.";

const DESCRIPTION = `{{#description}}
{{description}}

{{/description}}`;

const BASELINE = `{{#envelope.length}}
Measured on {{measuredRequests}} requests. The range bounds the true value; single answers vary more.

| Metric | Value | Range | Sample |
| --- | --- | --- | --- |
{{#envelope}}
| {{metric}} | {{value}} | {{range}} | {{samples}} |
{{/envelope}}
{{/envelope.length}}
{{^envelope}}
This copy holds no measurements. Once the version has had traffic, \`haldane cards {{endpoint}}@{{version}}\` shows them.
{{/envelope}}`;

const SYSTEM_CARD = `# System card: {{endpoint}} {{version}}

${DESCRIPTION}
- Owner: {{owner}}{{^owner}}not stated{{/owner}}
- Model: {{model}}
{{#fallbacks}}
- Fallback model: {{.}}
{{/fallbacks}}
{{#retrievalIndex}}
- Retrieval index: {{retrievalIndex}}
{{/retrievalIndex}}
- Output: {{#hasOutputSchema}}JSON by a schema{{/hasOutputSchema}}{{^hasOutputSchema}}text{{/hasOutputSchema}}{{#formatVersion}}, format {{formatVersion}}{{/formatVersion}}
- Digest: {{digest}}

## Tools

${list("tools", "It has no tools of its own.")}

## Data domains

${list("dataDomains", UNSTATED)}

## Locales

${list("locales", UNSTATED)}

## What it refuses

${list("refusalCategories", UNSTATED)}

## Guards

${list("guards", "It has none.", "On {{side}}: {{check}}, to {{action}}")}

## Oversight

{{oversight}}{{^oversight}}${UNSTATED}{{/oversight}}

## Known limits

${list("knownLimits", UNSTATED)}

## Measured behaviour

${BASELINE}

## Contract

A release shown to move one of these by more than its tolerance needs a new major version.

| Metric | Tolerance |
| --- | --- |
{{#contract}}
| {{metric}} | {{tolerance}} |
{{/contract}}
`;

const HELP_ARTICLE = `# About {{endpoint}}

${DESCRIPTION}
Its answers are written by an AI model, and can be wrong. Check what matters before you rely on it.
{{#variables.length}}

## What you give it

{{#variables}}
- {{name}}{{^required}} (optional){{/required}}{{#about}}: {{about}}{{/about}}
{{/variables}}
{{/variables.length}}
{{#tools.length}}

## What it can use

{{#tools}}
- {{.}}
{{/tools}}
{{/tools.length}}
{{#dataDomains.length}}

## The data it works with

{{#dataDomains}}
- {{.}}
{{/dataDomains}}
{{/dataDomains.length}}
{{#locales.length}}

## Languages

{{#locales}}
- {{.}}
{{/locales}}
{{/locales.length}}
{{#refusalCategories.length}}

## What it will not help with

{{#refusalCategories}}
- {{.}}
{{/refusalCategories}}
{{/refusalCategories.length}}
{{#knownLimits.length}}

## Known limits

{{#knownLimits}}
- {{.}}
{{/knownLimits}}
{{/knownLimits.length}}

## If an answer is wrong

{{#oversight}}
{{oversight}}

{{/oversight}}
Tell {{owner}}{{^owner}}the team that runs it{{/owner}} what you asked, and when. This article describes version {{version}}.
`;

const RUNBOOK = `# Support runbook: {{endpoint}} {{version}}

Escalate to {{owner}}{{^owner}}the team that releases it (the bundle names no owner){{/owner}}.

## First steps

1. Ask for the response's \`Haldane-Request-Id\` and \`Haldane-Version\`. This page is for {{version}}.
2. Run \`haldane status {{endpoint}}\`. During a release, some callers get the candidate.
3. Run \`haldane changelog {{endpoint}}\` for what changed lately, and for drift at the provider.
4. If a release is the cause, run \`haldane rollback {{endpoint}}@{{version}} --environment <environment>\`.

## What callers report

| Report | Likely cause | What to do |
| --- | --- | --- |
| Errors or slow answers | {{model}} is failing{{#fallbacks.length}}, and its fallbacks too{{/fallbacks.length}} | Check the provider's status |
| 410 | The version has reached its sunset | Move the caller to the successor that the error names |
| 429 | A rate limit, or the endpoint's daily budget | Read the error's code |
| The format changed | A caller of \`{{endpoint}}\` got a new major version | Have it call \`{{endpoint}}@{{line}}\` |
{{#guards}}
| The {{side}} was blocked or changed | The guard {{check}}, which is set to {{action}} | Escalate if it fired wrongly |
{{/guards}}

## Refusals that are intended

${list("refusalCategories", UNSTATED)}

## Known limits

${list("knownLimits", UNSTATED)}

## Oversight

{{oversight}}{{^oversight}}${UNSTATED}{{/oversight}}

## What is normal

${BASELINE}
`;

export const TEMPLATES: Record<Card, string> = {
  "system-card": SYSTEM_CARD,
  "help-article": HELP_ARTICLE,
  runbook: RUNBOOK,
};
