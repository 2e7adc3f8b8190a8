import type { VNode } from "preact";
import { PRESETS } from "../../../../core/release/presets.ts";
import type { Release } from "../../../../core/release/release.ts";
import { lineOf } from "../../../../core/routing/changes.ts";
import { deprecationStatusOf } from "../../../../core/routing/deprecation-status.ts";
import type { EndpointView } from "../../../api/routes/endpoint-view.ts";
import { LINK } from "../state/places.ts";
import { Badge } from "./badge.tsx";
import { Command } from "./command.tsx";

interface VersionProps {
  view: EndpointView;
  version: string;
}

export function VersionBadge({ view, version }: VersionProps): VNode {
  const deprecated = deprecationStatusOf(view.deprecations, version, Date.now());
  const released = view.released.find((each) => each.version === version);
  if (version === view.candidate?.version) return <Badge tone="busy">Candidate</Badge>;
  if (!released) return <Badge tone="idle">Never stable</Badge>;
  if (released.rolledBack) return <Badge tone="bad">Rolled back</Badge>;
  if (deprecated?.closed?.by === "sunset") return <Badge tone="bad">Ended</Badge>;
  if (deprecated) return <Badge tone="warn">Deprecated</Badge>;
  if (Object.values(view.lines).some((stable) => stable.version === version))
    return <Badge tone="good">Stable</Badge>;
  return <Badge tone="idle">Superseded</Badge>;
}

/** Offered for a version that is newer than its line's stable one, while no release runs. */
export function StartRelease({
  view: { endpoint, environment, lines, releaseId },
  version,
}: VersionProps): VNode | null {
  const stable = lines[lineOf(version)]?.version ?? "";
  if (releaseId || version.localeCompare(stable, "en", { numeric: true }) <= 0) return null;
  return (
    <Command<Release>
      label="Release"
      icon="play"
      question={`Release ${endpoint} ${version} in ${environment}?`}
      effect="It goes through the eval gate and the policy's stages, and is stopped if it does harm."
      path={`/v1/endpoints/${endpoint}/releases`}
      query={{ environment }}
      body={{ version }}
      fields={
        <label class="field">
          Policy
          <select name="policy">
            <option value="">The environment's default</option>
            {Object.keys(PRESETS).map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </label>
      }
      onDone={({ id }) => location.assign(LINK.release(id))}
    />
  );
}

export function Deprecate({
  view: { endpoint, environment, released },
  version,
}: VersionProps): VNode | null {
  if (!released.some((each) => each.version === version)) return null;
  const command = (target: string): VNode => (
    <Command
      label={`Deprecate @${target}`}
      icon="clock"
      question={`Deprecate ${endpoint}@${target} in ${environment}?`}
      effect="Its responses say so from now on, and its callers see the reason. After a sunset they get 410."
      method="PUT"
      path={`/v1/endpoints/${endpoint}/bundles/${target}/deprecation`}
      query={{ environment }}
      fields={
        <>
          <label class="field">
            Sunset, at midnight UTC (optional)
            <input name="sunsetAt" type="date" />
          </label>
          <label class="field">
            Successor (optional; by default the stable version)
            <input name="successor" autoComplete="off" />
          </label>
          <label class="row">
            <input name="force" type="checkbox" /> Set the sunset even if it has active callers
          </label>
        </>
      }
    />
  );
  return (
    <>
      {command(version)}
      {command(lineOf(version))}
    </>
  );
}
