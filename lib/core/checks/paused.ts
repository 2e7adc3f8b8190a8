import { type Check, needsPerson, pass } from "../decision/check.ts";

export const paused: Check = {
  name: "paused",
  run: ({ release }) => (release.paused ? needsPerson({ waitingFor: "resume" }, { code: "paused" }) : pass()),
};
