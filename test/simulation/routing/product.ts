import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { endpoint } from "../../../lib/core/checks/endpoint.ts";
import { decide } from "../../../lib/core/decision/decide.ts";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
/** The commit of 0.1.0. */
const RELEASED = "f339d7b";

/** Each module that the histories drive: where it is today, and where it was in 0.1.0. */
const MODULES = [
  ["services/control/rollback", "control/rollback"],
  ["services/control/releases", "control/releases"],
  ["services/control/deprecation", "control/deprecation"],
  ["services/control/publish", "control/publish"],
  ["services/control/routes", "control/routes"],
  ["adapters/store/releases", "store/releases"],
  ["adapters/store/routes", "store/routes"],
  ["adapters/store/table", "store/table"],
  ["core/routing/resolve", "routing/resolve"],
  ["core/decision/apply", "release/look"],
  ["core/release/resolve-policy", "release/policy"],
  ["core/lint/parse", "bundle/parse"],
  ["core/deployment/settings", "settings"],
];

async function load(root, index) {
  const modules = await Promise.all(MODULES.map((paths) => import(`${root}lib/${paths[index]}.ts`)));
  return Object.assign({}, ...modules);
}

/** `advance` is a step at which the evidence holds nothing up. */
export async function currentProduct() {
  const product = await load(ROOT, 0);
  const advance = (context) => product.applyDecision(context, decide([endpoint], context), 1);
  return { ...product, advance };
}

/** The source of 0.1.0, out of Git's history. Nothing, in a clone that lacks it. */
export async function releasedProduct() {
  const folder = `${ROOT}.haldane/released/`;
  mkdirSync(folder, { recursive: true });
  let input: Buffer;
  try {
    input = execFileSync("git", ["archive", RELEASED, "lib"], {
      cwd: ROOT,
      maxBuffer: 2 ** 26,
      stdio: "pipe",
    });
  } catch {
    return undefined;
  }
  execFileSync("tar", ["-x", "-C", folder], { input });
  const product = await load(folder, 1);
  return {
    ...product,
    advance: ({ route, release, nowMs }) =>
      product.applyLook(route, release, {
        decision: { action: "advance", reasons: [], verdicts: [] },
        requestsPerSecond: 1,
        isInformed: true,
        nowMs,
      }),
    changeRoute: product.changeStanding,
    isReleased: true,
  };
}
