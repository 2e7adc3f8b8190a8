import { iso, SECOND_MS } from "../../core/util/time.ts";

type HeaderSource = { headers: Pick<Headers, "get"> };

const LINK = /<([^<>]*)>([^<]*)/g;
const RELATIONS = /;\s*rel\s*=\s*(?:"([^"]*)"|([\w.-]+))/i;

/** One sentence or a few about a response's `Deprecation`, `Sunset`, `Link` and model headers, if it has any. */
export function deprecationWarning({ headers }: HeaderSource): string | undefined {
  const [deprecation, sunset] = [headers.get("deprecation"), headers.get("sunset")];
  const modelDeprecation = headers.get("haldane-model-deprecated-at");
  if (deprecation === null && sunset === null && modelDeprecation === null) return undefined;

  const sentences: string[] = [];
  if (deprecation !== null || sunset !== null) {
    const link = headers.get("link") ?? "";
    const successor = targetOf(link, "successor-version");
    const page = targetOf(link, "deprecation") ?? targetOf(link, "sunset");
    sentences.push(`The version that you asked for is deprecated${datesOf(deprecation, sunset)}.`);
    if (successor) sentences.push(`Its successor: ${successor}`);
    if (page) sentences.push(`More: ${page}`);
  }
  if (modelDeprecation !== null) {
    const dates = datesOf(modelDeprecation, headers.get("haldane-model-sunset-at"));
    sentences.push(`A model behind this endpoint is deprecated${dates}.`);
  }
  return sentences.join(" ");
}

/** A `fetch` that warns once of each deprecation that it meets. The `openai` package takes it as an option. */
export function warnOnDeprecation(
  inner: typeof fetch = fetch,
  warn: (message: string) => void = console.warn,
): typeof fetch {
  const warnOnce = once(warn);
  return async (...args) => {
    const response = await inner(...args);
    const warning = deprecationWarning(response);
    if (warning) warnOnce(warning);
    return response;
  };
}

const MAX_REMEMBERED = 1000;

export function once(warn: (message: string) => void): (message: string) => void {
  const said = new Set<string>();
  return (message) => {
    if (said.has(message)) return;
    if (said.size >= MAX_REMEMBERED) said.clear();
    said.add(message);
    warn(message);
  };
}

function datesOf(deprecation: string | null, sunset: string | null): string {
  const [since, until] = [timeOf(deprecation), timeOf(sunset)];
  return `${since ? ` as of ${since}` : ""}${until ? `, and ends at ${until}` : ""}`;
}

/** RFC 9745's `@seconds`, or a date. Drafts of that standard also allowed `true`, which has no time. */
function timeOf(value: string | null): string | undefined {
  const seconds = /^@(-?\d{1,12})$/.exec(value ?? "")?.[1];
  const timeMs = seconds === undefined ? Date.parse(value ?? "") : Number(seconds) * SECOND_MS;
  return Number.isNaN(timeMs) ? undefined : iso(timeMs);
}

function targetOf(link: string, relation: string): string | undefined {
  for (const [, target, parameters = ""] of link.matchAll(LINK)) {
    const [, quoted, bare = ""] = RELATIONS.exec(parameters) ?? [];
    if ((quoted ?? bare).toLowerCase().split(" ").includes(relation)) return target;
  }
  return undefined;
}
