import assert from "node:assert/strict";
import { isFinal } from "../../lib/core/release/release.ts";
import { resolve } from "../../lib/core/routing/resolve.ts";
import { POLICY } from "./events.ts";
import { isExpected, PLACE } from "./world.ts";

const LEASE_MS = (3 * POLICY.lookSeconds + 20) * 1000;

/** Returns a check to run after each event, with the task whose call has just landed, if any. Numbers are those of docs/architecture.md. */
export function invariantsOf(world, recorded) {
  const ids = new Set();
  const stored = new Map();
  let before = snapshot();
  let retriedRollbacks = 0;

  function snapshot() {
    const route = world.route();
    for (const { sk } of world.control.items("open-releases")) ids.add(sk);
    return {
      route,
      releases: new Map([...ids].map((id) => [id, world.read(`release#${id}`, "release")])),
      cursorMs: world.read(`release#${route?.releaseId}`, "progress")?.cursorMs,
      entries: world.control.items(`audit#${PLACE.endpoint}`).length,
      events: world.control.items("outbox").length,
    };
  }

  function nothingStoredChanges() {
    for (const [key, body] of stored) assert.equal(world.objects.get(key), body, `1: ${key} was overwritten`);
    for (const [key, body] of world.objects) stored.set(key, body);
  }

  function changesAreWholeAndAudited(now) {
    const serving = (route) => JSON.stringify([route?.lines, route?.releaseId, route?.trial?.percent]);
    if (serving(now.route) !== serving(before.route))
      assert.ok(now.entries > before.entries, "2: a change has no audit entry");
    assert.equal(now.events, now.entries, "2: an audit entry has no event");
    assert.equal(now.route.revision, (before.route?.revision ?? 0) + 1, "2: a write overtook another");

    const running = [...now.releases.values()].filter(({ state }) => !isFinal(state));
    assert.deepEqual(
      running.map(({ id }) => id),
      now.route.releaseId ? [now.route.releaseId] : [],
      "2: route and releases disagree",
    );
    assert.equal(
      now.route.trial?.percent ?? 0,
      running[0]?.percent ?? 0,
      "2: route and release disagree on the share",
    );
    if (now.route.trial)
      assert.equal(now.route.trial.releaseId, running[0]?.id, "4: a trial outlived its release");
  }

  function releasesOnlyMoveOn(now, task) {
    for (const [id, was] of before.releases) {
      const release = now.releases.get(id);
      if (isFinal(was.state)) assert.equal(release, was, "2: a release changed after its end");
      if (release.state === "promoted" && was.state !== "promoted" && task.kind === "promote") continue;
      if (release.percent <= was.percent || !was.baseline) continue;

      const stage = was.stages.length - 1;
      const cursorMs = world.read(`release#${id}`, "progress")?.cursorMs;
      assert.equal(task.kind, "step", "3: a share rose outside a step");
      // A step that finds the evidence read up to now, by another, makes no call that could fail.
      const hadNothingToRead =
        cursorMs === before.cursorMs && cursorMs >= task.atMs - POLICY.settleSeconds * 1000;
      assert.ok(
        !task.down.includes("evidence") || hadNothingToRead,
        "3: a share rose with the evidence unreadable",
      );
      assert.ok(
        recorded.some(
          (each) => each.scope === id && each.observation.stage === stage && each.atMs < cursorMs,
        ),
        "3: a share rose without evidence",
      );
      assert.ok(!was.paused, "a paused release moved on");
      assert.ok(
        !POLICY.stages[stage].approval || was.stages[stage].approvedBy,
        "a stage was left unapproved",
      );
    }
  }

  function theShareIsALease(now, task) {
    const { trial } = now.route;
    if (!trial) return;
    const expiresMs = Date.parse(trial.leaseExpiresAt);
    assert.ok(expiresMs <= world.nowMs + LEASE_MS, "5: a lease is too long");
    assert.equal(resolve(now.route, undefined, expiresMs).trial, undefined, "5: a trial outlasts its lease");
    const isRenewed = trial.leaseExpiresAt !== before.route.trial?.leaseExpiresAt;
    if (isRenewed) assert.equal(task.kind, "step", "5: a lease was renewed outside a step");
  }

  function observationsCountOnce(now) {
    const id = now.route.releaseId;
    const progress = id && world.read(`release#${id}`, "progress");
    if (!progress) return;
    const due = recorded.filter(
      ({ scope, atMs, observation }) =>
        scope === id && atMs < progress.cursorMs && observation.arm !== "stable",
    );
    assert.equal(progress.tally.requests, due.length, "7: an observation was lost, or counted twice");
  }

  function tasksEndWell(now) {
    for (const { kind, releaseId, error, isFaulted } of world.ended.splice(0)) {
      if (error && !isExpected(error)) throw error;
      if (kind !== "rollback" || isFaulted) continue;
      assert.ok(!error || error.code === "release_ended", `4: a rollback failed: ${error}`);
      assert.ok(isFinal(now.releases.get(releaseId).state), "4: a release outlived its rollback");
    }
  }

  return (task) => {
    const now = snapshot();
    nothingStoredChanges();
    if (now.route !== before.route) {
      changesAreWholeAndAudited(now);
      releasesOnlyMoveOn(now, task);
      theShareIsALease(now, task);
      observationsCountOnce(now);
      if (task.requestId && now.entries > before.entries)
        assert.equal(++retriedRollbacks, 1, "a retried rollback acted twice");
    } else {
      for (const [id, was] of before.releases)
        assert.equal(now.releases.get(id), was, "2: a release changed without its route");
    }
    tasksEndWell(now);
    before = now;
    return now;
  };
}
