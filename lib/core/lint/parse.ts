import { canonicalForm } from "../bundle/digest.ts";
import { type Bundle, bundleSchema } from "../bundle/schema.ts";
import { expandShorthand } from "../bundle/shorthand.ts";
import { completeCases } from "../graders/suite.ts";
import { HaldaneError } from "../util/errors.ts";
import { LIMITS } from "../util/limits.ts";
import { invalid, type Locate, validate } from "../util/validation.ts";
import { isRecord } from "../util/values.ts";
import { faultsOfBundle } from "./bundle-faults.ts";
import { withVariables } from "./templates.ts";

/** The one check that a bundle passes, locally and when it is published. */
export function parseBundle(written: unknown, locate?: Locate): Bundle {
  expandShorthand(written);
  if (isRecord(written)) completeCases(written.eval);
  const bundle = withVariables(validate(bundleSchema, written, "invalid_bundle", locate));
  const bytes = Buffer.byteLength(canonicalForm(bundle));
  if (bytes > LIMITS.bundleBytes) {
    const message = `The bundle is ${bytes} bytes, and the limit is ${LIMITS.bundleBytes}.`;
    throw new HaldaneError("too_large", "bundle_too_large", message);
  }
  const faults = faultsOfBundle(bundle);
  if (faults.length > 0) throw invalid("invalid_bundle", faults, locate);
  return bundle;
}
