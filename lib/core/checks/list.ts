// Every check, in its turn. docs/architecture.md has them as a table.
import type { Assessment } from "../decision/assessment.ts";
import type { Check } from "../decision/check.ts";
import { alarms } from "./alarms.ts";
import { answerQuality } from "./answer-quality.ts";
import { approval } from "./approval.ts";
import { budget } from "./budget.ts";
import { contract } from "./contract.ts";
import { deadline } from "./deadline.ts";
import { earlierVersion } from "./earlier-version.ts";
import { endpoint } from "./endpoint.ts";
import { type AtGate, evalGate } from "./eval-gate.ts";
import { evidence, onEvidence } from "./evidence.ts";
import { goal } from "./goal.ts";
import { guardrails } from "./guardrails.ts";
import { liveAnswers } from "./live-answers.ts";
import { majorVersion } from "./major-version.ts";
import { noShadow } from "./no-shadow.ts";
import { noStages } from "./no-stages.ts";
import { optedIn } from "./opted-in.ts";
import { paused } from "./paused.ts";
import { rateLimit } from "./rate-limit.ts";
import { requests } from "./requests.ts";
import { slices } from "./slices.ts";
import { split } from "./split.ts";
import { stalls } from "./stalls.ts";
import { time } from "./time.ts";
import { tradeOffs } from "./trade-offs.ts";
import { window } from "./window.ts";

export const GATE_CHECKS: Check<AtGate>[] = [
  endpoint,
  paused,
  evalGate,
  noStages,
  noShadow,
  window,
  approval,
  deadline,
];

export const STAGE_CHECKS: Check<Assessment>[] = [
  endpoint,
  paused,
  onEvidence(rateLimit),
  evidence,
  alarms,
  onEvidence(stalls),
  onEvidence(split),
  onEvidence(time),
  onEvidence(requests),
  onEvidence(liveAnswers),
  onEvidence(guardrails),
  onEvidence(answerQuality),
  onEvidence(slices),
  onEvidence(earlierVersion),
  onEvidence(optedIn),
  onEvidence(goal),
  onEvidence(contract),
  onEvidence(tradeOffs),
  window,
  budget,
  onEvidence(majorVersion),
  approval,
  deadline,
];
