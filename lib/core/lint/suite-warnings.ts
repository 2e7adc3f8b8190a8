import { distance } from "fastest-levenshtein";
import type { Bundle } from "../bundle/schema.ts";
import type { Case, Suite } from "../bundle/suite-schema.ts";
import { comparesProse, SAME_MEANING, VERBATIM_TAG } from "../graders/reference.ts";
import { gradersOf, ownGradersOf, suiteOf, textOfInput } from "../graders/suite.ts";
import { formatCount } from "../text/format.ts";
import type { Fault } from "../util/validation.ts";
import { groupBy, sortedJson } from "../util/values.ts";

/** Below this, even a category in which every case turns from pass to fail is not shown worse beyond chance. */
const THIN_CATEGORY = 5;
const NAMED = 5;
const MAX_EDITS = 4;
const CHARS_PER_EDIT = 12;

/** What makes a valid suite a weak one. */
export function suiteWarnings(bundle: Bundle): Fault[] {
  const suite = suiteOf(bundle);
  if (!suite) return [{ path: [], message: "There is no eval suite, so a release has no gate to pass." }];
  const isJudged = suite.cases.some((each) => gradersOf(each, suite).some(({ rubric }) => rubric));
  const messages = [
    nearDuplicates(suite),
    thinCategories(suite),
    ungraded(suite),
    exactSentences(suite, "under eval"),
    !suite.cases.some(isNegative) &&
      "has no negative case: none checks what the model must not do, with refuses: true, notContains, notPattern or notCallsTool.",
    isJudged &&
      !suite.judge &&
      "has rubrics and no judge, so the bundle's own model grades itself. Set eval.judge.",
  ];
  return messages.flatMap((message) => (message ? [{ path: ["eval"], message }] : []));
}

function isNegative(each: Case): boolean {
  const { tags = [], category } = each;
  const forbids = ownGradersOf(each).some(
    (grader) => grader.refuses || grader.notContains || grader.notPattern || grader.notCallsTool,
  );
  return forbids || [...tags, category].includes("negative");
}

function listed(names: string[]): string {
  return `${names.slice(0, NAMED).join(", ")}${names.length > NAMED ? ", …" : ""}`;
}

function ungraded(suite: Suite): string | false {
  const ids = suite.cases.filter((each) => gradersOf(each, suite).length === 0).map(({ id }) => id);
  return (
    ids.length > 0 &&
    `has ${formatCount(ids.length, "case")} with no grader, which any answer passes: ${listed(ids)}.`
  );
}

/** `place` says where the suite's shared graders are written. */
export function exactSentences(suite: Suite, place: string): string | false {
  const ids = suite.cases.filter((each) => comparesProse(each, suite)).map(({ id }) => id);
  const shared = { ...suite, expect: [...(suite.expect ?? []), { rubric: SAME_MEANING }] };
  // A shared rubric needs a reference in every case, and does not take the place of an `equals`.
  const fix = suite.cases.every((each) => each.expected !== undefined && !comparesProse(each, shared))
    ? `add this ${place}:`
    : "give each of them the sentence as expected, and this in the place of any equals:";
  return (
    ids.length > 0 &&
    `has ${formatCount(ids.length, "case")} whose answer has to equal a sentence letter for letter, so a right paraphrase fails: ${listed(ids)}. To grade a reference by meaning, ${fix} expect: [{ rubric: "${SAME_MEANING}" }]. Tag a case ${VERBATIM_TAG} if the exact words are meant.`
  );
}

function thinCategories({ cases }: Suite): string | false {
  const thin = [...groupBy(cases, ({ category }) => category)]
    .filter(([, members]) => members.length < THIN_CATEGORY)
    .map(([name, members]) => `${name} (${members.length})`);
  return (
    thin.length > 0 &&
    `has categories of fewer than ${THIN_CATEGORY} cases, too few to show a drop: ${listed(thin)}.`
  );
}

/** Near twins share a start or an end, so they are neighbours when sorted forwards or backwards. */
function nearDuplicates({ cases }: Suite): string | false {
  const inputs = cases.map((each) => {
    const later = (each.turns ?? []).map(({ user }) => ({ role: "user", content: user }));
    const sorted = {
      variables: JSON.parse(sortedJson(each.variables ?? {})),
      messages: [...(each.messages ?? []), ...later],
    };
    const words =
      textOfInput(sorted)
        .toLowerCase()
        .match(/[\p{L}\p{N}]+|[+*/=<>]/gu) ?? [];
    return { id: each.id, text: words.join(" ") };
  });
  const backwards = inputs.map(({ id, text }) => ({ id, text: [...text].reverse().join("") }));
  const pairs = new Set<string>();
  for (const list of [inputs, backwards]) {
    list.sort((a, b) => (a.text < b.text ? -1 : 1));
    for (const [index, one] of list.entries()) {
      const next = list[index + 1];
      if (next && areNear(one.text, next.text)) pairs.add([one.id, next.id].sort().join(" and "));
    }
  }
  return (
    pairs.size > 0 &&
    `has ${formatCount(pairs.size, "pair")} of cases with nearly the same input: ${listed([...pairs].sort())}.`
  );
}

/** Another number makes another question, however small the edit. */
function areNear(a: string, b: string): boolean {
  const allowed = Math.min(MAX_EDITS, Math.floor(a.length / CHARS_PER_EDIT));
  const figuresOf = (text: string): string => text.replace(/[^\d+*/=<>]/g, "");
  if (Math.abs(a.length - b.length) > allowed || figuresOf(a) !== figuresOf(b)) return false;
  let start = 0;
  while (start < a.length && a[start] === b[start]) start++;
  return distance(a.slice(start), b.slice(start)) <= allowed;
}
