import type { Operation } from "./http/operation.ts";
import { aliasOperations } from "./routes/aliases.ts";
import { archiveOperations } from "./routes/archive.ts";
import { auditOperations } from "./routes/audit.ts";
import { bundleOperations } from "./routes/bundles.ts";
import { changelogOperations } from "./routes/changelog.ts";
import { dependencyOperations } from "./routes/dependencies.ts";
import { deprecationOperations } from "./routes/deprecations.ts";
import { endpointOperations } from "./routes/endpoints.ts";
import { evalOperations } from "./routes/evals.ts";
import { exampleOperations } from "./routes/examples.ts";
import { keyOperations } from "./routes/keys.ts";
import { overviewOperations } from "./routes/overview.ts";
import { releaseOperations } from "./routes/releases.ts";
import { reviewOperations } from "./routes/review.ts";
import { ruleOperations } from "./routes/rules.ts";
import { trafficOperations } from "./routes/traffic.ts";
import { verificationOperations } from "./routes/verification.ts";
import { versionOperations } from "./routes/versions.ts";

export const OPERATIONS: Operation[] = [
  ...endpointOperations,
  ...aliasOperations,
  ...overviewOperations,
  ...ruleOperations,
  ...archiveOperations,
  ...trafficOperations,
  ...bundleOperations,
  ...releaseOperations,
  ...exampleOperations,
  ...reviewOperations,
  ...evalOperations,
  ...versionOperations,
  ...changelogOperations,
  ...deprecationOperations,
  ...dependencyOperations,
  ...verificationOperations,
  ...auditOperations,
  ...keyOperations,
];
