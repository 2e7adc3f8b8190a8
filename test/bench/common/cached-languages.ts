// Recordings come round again and again, and telling their language would be half of a run's time. The results are the same.
import { francAll as detect } from "franc-min";

const known = new Map();

export function francAll(text) {
  if (!known.has(text)) known.set(text, detect(text));
  return known.get(text);
}
