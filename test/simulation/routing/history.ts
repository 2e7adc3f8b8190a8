import { MemoryDynamo } from "../dynamo.ts";
import { lineOf, Model } from "./model.ts";

export const ENVIRONMENTS = ["production", "staging"];
export const LINES = ["1", "2", "3"];
export const VERSIONS = LINES.flatMap((line) => [0, 1, 2, 3].map((patch) => `${line}.0.${patch}`));
const PINS = [undefined, ...LINES, ...VERSIONS];
const ENDPOINT = "e";
const DAY_MS = 86_400_000;

/** Every way of naming the endpoint has a consumer of its own, but not each has called lately. */
const CALLED = [undefined, "1", "2", "1.0.0", "3.0.1"];
const nameOf = (pin) => (pin === undefined ? ENDPOINT : `${ENDPOINT}@${pin}`);

export const RULES = {
  reported: "a rolled-back version serves no one whom the command did not report",
  neverBack: "a rollback never moves a caller to a version that was rolled back or skipped",
  keepsWorking: "no promotion makes a working name fail",
  untouched: "other lines and environments are untouched",
  follows: "callers whom a sunset handed on follow a rollback",
  counted: "a sunset that is not forced cuts off no active consumer",
  suggested: "a suggested command does what it says",
  accepted: "a command is accepted if and only if the rules allow it",
  resolves: "each name resolves as the rules say",
};

export class Violation extends Error {
  constructor(rule, detail) {
    super(`${rule}: ${detail}`);
    this.rule = rule;
  }
}

function check(holds, rule, detail) {
  if (!holds) throw new Violation(rule, detail());
}

/** The product's real control plane on a table in memory, and the model beside it. Each step is checked. */
export class History {
  nowMs = Date.parse("2027-01-04T10:00:00Z");
  models = Object.fromEntries(ENVIRONMENTS.map((environment) => [environment, new Model()]));
  /** By environment: `{ id, version }` of each promoted release. */
  promoted = Object.fromEntries(ENVIRONMENTS.map((environment) => [environment, []]));
  published = new Set();
  table = new MemoryDynamo();
  objects = new Map();
  hasUnreported = false;
  #served = {};

  constructor(product) {
    this.use(product);
  }

  /** Another version of the product takes over the same data. */
  use(product) {
    this.product = product;
    const usage = CALLED.map((pin) => ({
      // A day that is always recent.
      sk: `9999-01-04 1.0.0 app${pin ?? ""} ${pin ?? ""}`,
      format: 1,
      calls: 1,
      lastCalledAt: "",
    }));
    const evidence = new MemoryDynamo();
    for (const environment of ENVIRONMENTS)
      for (const item of usage) evidence.put({ ...item, pk: `usage#${ENDPOINT}#${environment}` });
    product.policy ??= product.resolvePolicy({
      stages: [{ phase: "canary", percent: 50 }],
      lookSeconds: 3600,
      deadlineSeconds: 3e7,
    });
    const down = () =>
      Promise.reject(new Error("Only publishing and starting a release may need the bucket."));
    this.services = {
      control: new product.Table({ send: async (command) => this.table.run(command) }, "control"),
      evidence: new product.Table(
        { send: async (command) => evidence.run(command), pages: [{ Items: usage }] },
        "evidence",
      ),
      objects: { get: down, create: down },
      workflow: { start: async () => {} },
      settings: product.settingsFrom({
        HALDANE_PROVIDERS: '[{"name":"p","kind":"openai"}]',
        HALDANE_MIN_NOTICE_DAYS: "0",
      }),
      clock: () => this.nowMs,
      log: () => {},
    };
    this.bucket = {
      get: async (key) => this.objects.get(key),
      create: async (key, body) => !this.objects.has(key) && Boolean(this.objects.set(key, body)),
    };
  }

  /** `[command, ...arguments]`. Gives whether the product accepted it. */
  async step(environment, [command, ...args]) {
    this.nowMs += 1;
    const other = ENVIRONMENTS.find((each) => each !== environment);
    const stored = (name) => this.table.item({ pk: `route#${ENDPOINT}`, sk: name });
    const [before, elsewhere] = [await this.servedIn(environment), stored(other)];
    const isAccepted = await this[command]({ endpoint: ENDPOINT, environment }, before, ...args);
    check(stored(other) === elsewhere, RULES.untouched, () => `${other} was written`);
    for (const each of ENVIRONMENTS) await this.#checkNames(each);
    return isAccepted;
  }

  /** By pin: the version that answers. Worked out again only if the route or the day has changed. */
  async servedIn(environment) {
    const item = this.table.item({ pk: `route#${ENDPOINT}`, sk: environment });
    const known = this.#served[environment];
    if (known && known.item === item && known.product === this.product && this.nowMs - known.atMs < DAY_MS)
      return known.names;
    const route = await this.product.getRoute(this.services.control, ENDPOINT, environment);
    // The lease is the business of the interleavings, not of these histories.
    if (route?.trial) route.trial.leaseExpiresAt = "2099-01-01T00:00:00Z";
    const names = new Map(PINS.map((pin) => [pin, route && this.#resolve(route, pin)]));
    this.#served[environment] = { item, product: this.product, atMs: this.nowMs, names, route };
    return names;
  }

  async publish(_place, _before, version) {
    if (this.published.has(version)) return false;
    const model = { provider: "p", id: "m", price: { inputUsdPerMillion: 1, outputUsdPerMillion: 1 } };
    this.product.bundles ??= new Map();
    if (!this.product.bundles.has(version))
      this.product.bundles.set(version, this.product.parseBundle({ endpoint: ENDPOINT, version, model }));
    await this.product.publish(
      { ...this.services, objects: this.bucket },
      this.product.bundles.get(version),
      this.#act(),
    );
    this.published.add(version);
    return true;
  }

  async release(place, _before, version) {
    const model = this.models[place.environment];
    const services = { ...this.services, objects: this.bucket };
    const { result } = await attempt(
      this.product.startRelease(services, place, version, this.product.policy, this.#act()),
    );
    // 0.1.0 starts a release that leads into a sunset. The harm shows when it is promoted.
    if (!this.product.isReleased || model.mayPromote(version, this.nowMs))
      this.#checkAccepted(result, this.published.has(version) && model.mayRelease(version, this.nowMs));
    if (result) model.release = { id: result.id, version, baseline: model.baselineOf(version) };
    return Boolean(result);
  }

  /** An analysis that finds nothing wrong: the release enters its canary, or is promoted from it. */
  async advance(place, before) {
    const model = this.models[place.environment];
    if (!model.release) return false;
    const { release } = await this.product.changeRoute(this.services.control, place, (state) =>
      this.product.advance({ ...state, nowMs: this.nowMs }),
    );
    if (release.state === "promoted") await this.#checkPromotion(place, before);
    const { version, baseline, isCanary } = model.release;
    if (!model.mayPromote(version, this.nowMs)) model.release = undefined;
    else if (model.isDisabled) return false;
    else if (baseline && !isCanary) model.release = { ...model.release, isCanary: true };
    else this.#notePromotion(place);
    return true;
  }

  async promote(place, before) {
    const model = this.models[place.environment];
    if (!model.release) return false;
    const { result } = await this.#steer(place, model.release.id, "promote");
    if (result) await this.#checkPromotion(place, before);
    this.#checkAccepted(result, model.mayPromote(model.release.version, this.nowMs));
    if (result) this.#notePromotion(place);
    return Boolean(result);
  }

  async rollback(place, before, target) {
    const { product, services } = this;
    const [was, model] = [this.models[place.environment], this.models[place.environment].copy()];
    const isAllowed = model.rollBack(target, this.nowMs);
    const preview = await attempt(product.previewRollback?.(services, place, target, this.#act()));
    const { result } = await attempt(product.rollBackEndpoint(services, place, target, this.#act()));
    const after = await this.servedIn(place.environment);
    const line = target.line ?? (target.version && lineOf(target.version));
    if (
      result &&
      line &&
      was.release &&
      lineOf(was.release.version) !== line &&
      was.release.baseline?.[0] !== line &&
      line !== was.bare
    )
      check(
        result.route.releaseId,
        RULES.untouched,
        () => `the release of ${was.release.version} was stopped`,
      );
    this.#checkAccepted(result, isAllowed);
    if (!result) return false;

    this.models[place.environment] = model;
    const report = (await product.namesAfter?.(services, result)) ?? [];
    if (product.previewRollback) {
      const [foreseen, done] = [await product.namesAfter(services, preview.result), report].map((each) =>
        JSON.stringify(each),
      );
      check(
        foreseen === done,
        RULES.reported,
        () => `the dry run said ${foreseen}, and the rollback ${done}`,
      );
    }
    for (const [pin, version] of after) {
      const about = () => `${nameOf(pin)} went from ${before.get(pin)} to ${version}`;
      const ownLine = pin === undefined ? was.bare : lineOf(pin);
      const isHandedOn = ![undefined, pin, was.stable[pin ?? was.bare], was.release?.version].includes(
        before.get(pin),
      );
      if (version !== before.get(pin)) {
        // Callers who opted in to a candidate go back to what they had.
        const hadOptedIn = pin === ownLine && before.get(pin) === was.release?.version;
        check(hadOptedIn || !model.rolledBack.has(version), RULES.neverBack, about);
        const isReturnedTo = was.bare === line && ownLine === model.bare;
        const mayMove =
          !line || ownLine === line || isHandedOn || isReturnedTo || hadOptedIn || !before.get(pin);
        check(mayMove, RULES.untouched, about);
      }
      if (!model.rolledBack.has(version) || model.release?.version === version) continue;
      if (isHandedOn) check(model.serve(pin, this.nowMs) === version, RULES.follows, about);
    }
    for (const [pin, version] of after) {
      const isOptedIn =
        model.release?.isCanary && model.release.version === version && pin === lineOf(version);
      if (!model.rolledBack.has(version) || isOptedIn) continue;
      const consumers = CALLED.includes(pin) ? [`app${pin ?? ""}`] : [];
      const isTold = report.some(
        (each) => each.name === nameOf(pin) && each.rolledBack && `${each.consumers}` === `${consumers}`,
      );
      // 0.1.0 reports nothing. To stop at that would hide its other faults.
      if (product.isReleased) this.hasUnreported = true;
      else check(isTold, RULES.reported, () => `${nameOf(pin)} still gets ${version}`);
    }
    return true;
  }

  /** Rolls a release back by its id. If it was promoted, does what the refusal suggests, as the CLI would read it. */
  async rollbackRelease(place, before, index) {
    const model = this.models[place.environment];
    const { id, version } = this.promoted[place.environment].at(index) ?? model.release ?? {};
    if (!id) return false;
    const { error } = await this.#steer(place, id, "rollback");
    if (id === model.release?.id) {
      this.#checkAccepted(!error, true);
      model.release = undefined;
      return true;
    }
    const [command, pin, options] =
      /To undo it.*: haldane rollback e(?:@([\d.]+))?(.*)/.exec(error.message) ?? [];
    if (!command) return false;
    const environment = /--environment (\w+)/.exec(options)?.[1] ?? "production";
    check(environment === place.environment, RULES.suggested, () => `${command} is about ${environment}`);
    const target = pin?.includes(".") ? { version: pin } : { line: pin };
    const copy = model.copy();
    const isUndone =
      copy.rollBack(target, this.nowMs) && copy.rolledBack.has(version) && !model.rolledBack.has(version);
    check(isUndone, RULES.suggested, () => `${command} does not undo ${version}`);
    return this.rollback(place, before, target);
  }

  async deprecate(place, _before, target, { days, ...terms }) {
    const model = this.models[place.environment];
    const atMs = days === undefined ? Infinity : this.nowMs + days * DAY_MS;
    const request = { ...terms, sunsetAt: days === undefined ? undefined : new Date(atMs).toISOString() };
    const { result } = await attempt(
      this.product.deprecate(this.services, place, target, request, this.#act()),
    );
    if (!result) return false;
    const without = Object.assign(model.copy(), { release: undefined });
    delete without.sunsets[target];
    model.sunsets[target] = {
      atMs,
      successor: result.deprecations[target].successor,
      handsOn: terms.atSunset === "successor",
    };
    const within = Object.assign(model.copy(), { release: undefined });
    for (const { atMs: dueMs } of terms.force ? [] : Object.values(model.sunsets)) {
      const thenMs = Math.max(this.nowMs, dueMs);
      const cutOff = CALLED.filter(
        (pin) => thenMs < Infinity && without.serve(pin, thenMs) && !within.serve(pin, thenMs),
      );
      check(cutOff.length === 0, RULES.counted, () => `${cutOff.map(nameOf)} will get 410`);
    }
    return true;
  }

  async withdraw(place, _before, target) {
    const model = this.models[place.environment];
    const { result } = await attempt(
      this.product.withdrawDeprecation(this.services, place, target, this.#act()),
    );
    this.#checkAccepted(result, target in model.sunsets);
    delete model.sunsets[target];
    return Boolean(result);
  }

  async disable(place) {
    const { result } = await attempt(
      this.product.disableEndpoint(this.services, place, undefined, this.#act()),
    );
    this.models[place.environment].isDisabled = Boolean(result);
    return Boolean(result);
  }

  async enable(place) {
    const model = this.models[place.environment];
    const { result } = await attempt(this.product.enableEndpoint(this.services, place, this.#act()));
    this.#checkAccepted(result, model.isDisabled);
    model.isDisabled = false;
    return Boolean(result);
  }

  wait(_place, _before, days) {
    this.nowMs += days * DAY_MS;
    return true;
  }

  #act() {
    return { actor: "operator", nowMs: this.nowMs, reason: "simulated" };
  }

  #steer(place, id, command) {
    return attempt(this.product.steerRelease(this.services, { ...place, id }, command, this.#act()));
  }

  #resolve(route, pin) {
    // Most names were never released, and an error for each would take most of the run's time.
    const isKnown =
      !pin?.includes(".") ||
      route.released.some(({ version }) => version === pin) ||
      route.trial?.candidate.version === pin;
    try {
      const { stable, trial } = isKnown ? this.product.resolve(route, pin, this.nowMs) : {};
      const isOtherLines =
        LINES.includes(pin) &&
        trial?.percent > 0 &&
        lineOf(trial.candidate.version) !== pin &&
        lineOf(stable.version) === pin;
      check(
        !isOtherLines,
        RULES.untouched,
        () => `${nameOf(pin)} is in the canary of ${trial.candidate.version}`,
      );
      return stable?.version;
    } catch (error) {
      if (!["gone", "not_found"].includes(error.kind)) throw error;
      return undefined;
    }
  }

  #notePromotion({ environment }) {
    this.promoted[environment].push(this.models[environment].release);
    this.models[environment].promote();
  }

  #checkAccepted(result, isAllowed) {
    check(Boolean(result) === isAllowed, RULES.accepted, () => `it was ${result ? "accepted" : "refused"}`);
  }

  async #checkPromotion({ environment }, before) {
    for (const [pin, version] of await this.servedIn(environment))
      check(version || !before.get(pin), RULES.keepsWorking, () => `${nameOf(pin)} got ${before.get(pin)}`);
  }

  async #checkNames(environment) {
    const model = this.models[environment];
    for (const [pin, version] of await this.servedIn(environment)) {
      const expected = model.serve(pin, this.nowMs);
      check(
        version === expected,
        RULES.resolves,
        () => `${nameOf(pin)} gets ${version} in ${environment}, not ${expected}`,
      );
    }
    const { releaseId, disabled } = this.#served[environment].route ?? {};
    check(releaseId === model.release?.id, RULES.resolves, () => `the running release is ${releaseId}`);
    check(Boolean(disabled) === model.isDisabled, RULES.resolves, () => `disabled is ${disabled}`);
  }
}

/** A named error is a refusal. Any other is a fault. */
async function attempt(work) {
  try {
    return { result: await work };
  } catch (error) {
    if (error.name !== "HaldaneError" || error.kind === "unavailable") throw error;
    return { error };
  }
}
