import { digestOf } from "../../core/bundle/digest.ts";
import type { Bundle, BundleRef, PublishedBundle } from "../../core/bundle/schema.ts";
import { corrupted, isCorruption, type Objects } from "./objects.ts";

const keyOf = (endpoint: string, version: string): string => `bundles/${endpoint}/${version}.json`;

/** False if the version is taken. The bucket, and nothing else, decides who wins a race. */
export function createBundle(objects: Objects, published: PublishedBundle): Promise<boolean> {
  return objects.create(keyOf(published.bundle.endpoint, published.bundle.version), published);
}

/** Checks the content against the digest stored with it. Prefer `loadBundle` where the digest is known. */
export async function findBundle(
  objects: Objects,
  endpoint: string,
  version: string,
): Promise<PublishedBundle | undefined> {
  const key = keyOf(endpoint, version);
  const published = await objects.get<PublishedBundle>(key);
  if (published && (!published.bundle || digestOf(published.bundle) !== published.digest)) {
    throw corrupted(key, "does not match its digest");
  }
  return published;
}

/** The bundle that a route or a release refers to, and no other. */
export async function loadBundle(
  objects: Objects,
  endpoint: string,
  { version, digest }: BundleRef,
): Promise<PublishedBundle> {
  const published = await findBundle(objects, endpoint, version);
  if (published?.digest === digest) return published;
  throw corrupted(keyOf(endpoint, version), published ? "is not the one that was published" : "is missing");
}

/** Nothing for a bundle that is corrupted, which must not keep its replacement from shipping. */
export async function intactBundle(
  objects: Objects,
  endpoint: string,
  ref: BundleRef,
): Promise<Bundle | undefined> {
  try {
    return (await loadBundle(objects, endpoint, ref)).bundle;
  } catch (error) {
    if (isCorruption(error)) return undefined;
    throw error;
  }
}
