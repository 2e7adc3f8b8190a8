import type { Model } from "../../core/protocol/model.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import type { Services } from "./services.ts";

/** From `provider/id`. */
export function modelNamed({ settings }: Services, name: string): Model {
  const [provider = "", ...id] = name.split("/");
  const known = settings.providers().map((each) => each.name);
  if (known.includes(provider)) return { provider, id: id.join("/") };
  const message = `"${provider}" is not a provider of this deployment.${suggest(provider, known)}`;
  throw new HaldaneError("invalid", "unknown_provider", message);
}
