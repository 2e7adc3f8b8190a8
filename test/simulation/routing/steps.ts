import { ENVIRONMENTS, LINES, VERSIONS } from "./history.ts";
import { lineOf } from "./model.ts";

export const live = (...versions) => versions.flatMap((version) => [...started(version), ["promote"]]);
export const started = (version) => [
  ["publish", version],
  ["release", version],
];

/** The next few steps of a random history, and their environment. Most are ones that can be accepted. */
export function randomSteps(history, random) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const maybe = (chance, value) => (random() < chance ? value : undefined);
  const environment = random() < 0.8 ? ENVIRONMENTS[0] : ENVIRONMENTS[1];
  const model = history.models[environment];
  const isNew = !history.product.isReleased;

  const known = () => maybe(0.95, pick([...model.hasBeenStable])) ?? pick(VERSIONS);
  const knownTarget = () => (random() < 0.5 ? known() : lineOf(known()));
  const next = () => {
    const line = model.bare ? pick(LINES) : "1";
    const [first, second] = VERSIONS.filter(
      (each) => lineOf(each) === line && each > (model.stable[line] ?? ""),
    );
    return maybe(0.9, random() < 0.6 ? first : second) ?? pick(VERSIONS);
  };
  const rollback = () => {
    const line = lineOf(known());
    const to = known();
    const forms = [{}, {}, { line }, { line }, { to }, { to, line: lineOf(to) }, { to, line }];
    if (!isNew) return pick(forms);
    const version = maybe(0.3, model.release?.version) ?? known();
    return {
      ...pick([...forms, { version }, { version }]),
      pinned: maybe(0.25, pick(["gone", knownTarget()])),
    };
  };
  const terms = (days) => ({
    days,
    successor: maybe(0.5, knownTarget()),
    atSunset: pick(["gone", "successor"]),
    force: random() < 0.5,
    endEndpoint: random() < 0.15,
  });

  const choices = [
    [model.release ? 1 : 12, () => live(next())],
    [model.release ? 1 : 3, () => [...started(next()), ["advance"]]],
    [1, () => [[pick(["publish", "release"]), pick(VERSIONS)]]],
    [model.release ? 8 : 0, () => [[pick(["advance", "promote"])]]],
    [model.bare ? 8 : 1, () => [["rollback", rollback()]]],
    [1, () => [["rollbackRelease", pick([-1, -1, -2, 99])]]],
    [model.bare ? 5 : 0, () => [["deprecate", knownTarget(), terms(pick([0, 0, 0, 3, undefined]))]]],
    [1, () => [["withdraw", maybe(0.9, pick(Object.keys(model.sunsets))) ?? knownTarget()]]],
    [1, () => [["wait", 2]]],
    [
      isNew ? (model.isDisabled ? 3 : 0.5) : 0,
      () => [[model.isDisabled === random() < 0.9 ? "enable" : "disable"]],
    ],
  ];
  let left = random() * choices.reduce((sum, [weight]) => sum + weight, 0);
  const [, make] = choices.find(([weight]) => {
    left -= weight;
    return left < 0;
  });
  return { environment, steps: make() };
}
