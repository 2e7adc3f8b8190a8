// The rules of docs/rollback.md for one environment. It shares no code with the product.

export const lineOf = (version) => version.split(".")[0];
const isExact = (pin) => pin?.includes(".");

/** Versions are compared as text, which holds while each part is one digit. */
export class Model {
  /** By line. */
  stable = {};
  /** The line that the bare name gets. */
  bare;
  hasBeenStable = new Set();
  rolledBack = new Set();
  /** By version: the line that the bare name left for it. */
  cameFrom = new Map();
  /** By version or line: `{ atMs, successor, handsOn }`. */
  sunsets = {};
  /** `{ id, version, baseline, isCanary }` */
  release;
  isDisabled = false;

  /** The version that answers a name, if any does. */
  serve(pin, nowMs) {
    const { version, baseline, isCanary } = this.release ?? {};
    const opensLine = isCanary && pin === lineOf(version) && pin !== lineOf(baseline);
    if (opensLine && !this.#isSound(this.stable[pin])) return version;
    for (const seen = new Set(); !seen.has(pin); ) {
      seen.add(pin);
      const found = this.#versionOf(pin ?? this.bare);
      const sunset = found && this.#passedSunsetOf(found, nowMs);
      if (!sunset) return found;
      if (!sunset.handsOn) return undefined;
      pin = sunset.successor;
    }
    return undefined;
  }

  baselineOf(version) {
    return this.stable[this.#opensLine(version) ? this.bare : lineOf(version)];
  }

  mayRelease(version, nowMs) {
    const inLine = this.stable[lineOf(version)];
    const isNew = this.#opensLine(version) ? !inLine || version >= inLine : inLine && version > inLine;
    return Boolean(!this.release && isNew && this.mayPromote(version, nowMs));
  }

  mayPromote(version, nowMs) {
    const lineEndsAtMs = this.sunsets[lineOf(version)]?.atMs ?? Infinity;
    const isLineClear = this.#opensLine(version) ? lineEndsAtMs === Infinity : lineEndsAtMs > nowMs;
    return isLineClear && (this.sunsets[version]?.atMs ?? Infinity) === Infinity;
  }

  promote() {
    const { version } = this.release;
    this.release = undefined;
    this.cameFrom.delete(version);
    if (this.#opensLine(version)) this.#moveBareName(version);
    this.stable[lineOf(version)] = version;
    this.hasBeenStable.add(version);
    this.rolledBack.delete(version);
  }

  /** Whether it is accepted. One that is refused may leave the model half changed, so try it on a copy. */
  rollBack({ line, version, to, pinned }, nowMs) {
    const { release, bare } = this;
    const before = new Set(this.rolledBack);
    const scope = version ?? line;
    if (release && !to && [undefined, release.version, lineOf(release.version)].includes(scope)) {
      this.release = undefined;
    } else {
      const [snapshot, bareVersion] = [this.#snapshot(), this.stable[this.bare]];
      if (!(to ? this.#goTo(to, line) : this.#undo(line, version, pinned))) return false;
      if (this.bare !== bare) this.#reopen(this.bare, nowMs);
      this.#follow();
      const isSentBack =
        to && (lineOf(to) === lineOf(release?.version ?? "") || (!line && release?.baseline === bareVersion));
      if (release && (isSentBack || release.baseline !== this.baselineOf(release.version)))
        this.release = undefined;
      else if (!pinned && snapshot === this.#snapshot()) return false;
    }
    if (!pinned) return true;

    if (
      pinned !== "gone" &&
      (!this.#isSound(this.#versionOf(pinned)) || this.#passedSunsetOf(this.#versionOf(pinned), nowMs))
    )
      return false;
    const taken = [...this.rolledBack].filter((each) => !before.has(each));
    const wanted = line ?? (release && lineOf(release.version));
    const earlier = [...this.rolledBack].filter((each) =>
      version ? each === version : (!wanted || lineOf(each) === wanted) && !this.#passedSunsetOf(each, nowMs),
    );
    for (const each of taken.length > 0 ? taken : earlier)
      this.sunsets[each] = {
        atMs: nowMs,
        successor: pinned === "gone" ? undefined : pinned,
        handsOn: pinned !== "gone",
      };
    return true;
  }

  copy() {
    return Object.assign(new Model(), this, {
      stable: { ...this.stable },
      sunsets: { ...this.sunsets },
      hasBeenStable: new Set(this.hasBeenStable),
      rolledBack: new Set(this.rolledBack),
      cameFrom: new Map(this.cameFrom),
    });
  }

  #goTo(to, line) {
    if (!this.hasBeenStable.has(to) || (line && lineOf(to) !== line)) return false;
    const snapshot = this.#snapshot();
    const left = !line && lineOf(to) < this.bare ? this.bare : undefined;
    const sunsets = { ...this.sunsets };
    if (left) this.#leave(this.stable[left]);
    this.#restore(to);
    if (!line) this.#moveBareName(to);
    if (snapshot === this.#snapshot()) this.sunsets = sunsets;
    return true;
  }

  #undo(line, named, pinned) {
    const version = named ?? this.stable[line ?? this.bare];
    if (!this.hasBeenStable.has(version)) return false;
    const own = lineOf(version);
    const isStable = this.stable[own] === version;
    const earlier = [...this.hasBeenStable].filter(
      (each) => lineOf(each) === own && each < version && this.#isSound(each),
    );
    const inLine = isStable ? earlier.sort().at(-1) : undefined;
    const isDefault = isStable && own === this.bare;
    const elsewhere =
      isDefault && (this.cameFrom.has(version) || !inLine) ? this.#origin(version) : undefined;
    if (!inLine && !elsewhere && (isDefault || (!pinned && (isStable || this.rolledBack.has(version)))))
      return false;
    this.rolledBack.add(version);
    if (inLine) this.#restore(inLine);
    if (elsewhere) {
      this.#restore(elsewhere);
      this.#moveBareName(elsewhere);
    }
    return true;
  }

  /** The stable version of the line that the bare name came from, and so on back while that is rolled back. */
  #origin(version) {
    const before = (line) =>
      [...this.cameFrom].findLast(([opener]) => lineOf(opener) === line)?.[1] ??
      Object.keys(this.stable).findLast((other) => other < line);
    let line = this.cameFrom.get(version) ?? before(lineOf(version));
    while (line && !this.#isSound(this.stable[line])) line = before(line);
    return this.stable[line];
  }

  #restore(version) {
    this.stable[lineOf(version)] = version;
    this.rolledBack.delete(version);
    delete this.sunsets[version];
    for (const each of this.hasBeenStable)
      if (lineOf(each) === lineOf(version) && each > version) this.rolledBack.add(each);
  }

  #leave(version) {
    for (const each of this.hasBeenStable) if (lineOf(each) === lineOf(version)) this.rolledBack.add(each);
  }

  #moveBareName(version) {
    const line = lineOf(version);
    if (line === this.bare) return;
    if (line > this.bare) this.cameFrom.set(version, this.bare);
    this.bare = line;
  }

  /** The bare name joins a line, which loses its sunset. Rolled-back versions that it had ended stay ended. */
  #reopen(line, nowMs) {
    const hasEnded = (target) => this.sunsets[target]?.atMs <= nowMs;
    for (const each of this.rolledBack)
      if (lineOf(each) === line && hasEnded(line) && !hasEnded(each)) this.sunsets[each] = this.sunsets[line];
    delete this.sunsets[line];
  }

  /** A line that the bare name has fled is rolled back whole, and successors follow. */
  #follow() {
    for (const [line, version] of Object.entries(this.stable))
      if (line > this.bare && this.rolledBack.has(version)) this.#leave(version);
    for (const [target, sunset] of Object.entries(this.sunsets)) {
      if (!this.rolledBack.has(this.#versionOf(sunset.successor))) continue;
      const fits = (line) => this.#isSound(this.stable[line]) && ![line, this.stable[line]].includes(target);
      this.sunsets[target] = {
        ...sunset,
        successor: [lineOf(sunset.successor), this.bare].find(fits) ?? sunset.successor,
      };
    }
  }

  #snapshot() {
    return JSON.stringify([this.stable, this.bare, [...this.rolledBack].sort()]);
  }

  #opensLine(version) {
    return this.bare === undefined || lineOf(version) > this.bare;
  }

  #isSound(version) {
    return version !== undefined && !this.rolledBack.has(version);
  }

  #versionOf(pin) {
    return isExact(pin) ? (this.hasBeenStable.has(pin) ? pin : undefined) : this.stable[pin];
  }

  #passedSunsetOf(version, nowMs) {
    const passed = [this.sunsets[version], this.sunsets[lineOf(version)]].filter(
      (each) => each?.atMs <= nowMs,
    );
    return passed.sort((a, b) => a.atMs - b.atMs)[0];
  }
}
