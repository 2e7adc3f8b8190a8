import * as z from "zod";

/** Where a version came from, in its publisher's word. It is no part of the digest. */
export const provenanceSchema = z.object({
  commit: z
    .string()
    .regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/, "must be a whole Git commit id")
    .optional(),
  clean: z.boolean().optional().describe("Whether the working tree was as that commit has it."),
  pullRequest: z
    .string()
    .regex(/^(\d{1,12}|https?:\/\/[!-~]{1,500})$/, "must be a URL or a number")
    .optional(),
});

export type Provenance = z.infer<typeof provenanceSchema>;

/** The pull request that a CI job runs for, by the variables that each service documents. */
export function pullRequestIn(env: Record<string, string | undefined>): string | undefined {
  const github = /^refs\/pull\/(\d+)\//.exec(env.GITHUB_REF ?? "")?.[1];
  const gitlab = env.CI_MERGE_REQUEST_IID;
  return [
    github && env.GITHUB_REPOSITORY && `${env.GITHUB_SERVER_URL}/${env.GITHUB_REPOSITORY}/pull/${github}`,
    github,
    gitlab && `${env.CI_MERGE_REQUEST_PROJECT_URL}/-/merge_requests/${gitlab}`,
    gitlab,
    env.CIRCLE_PULL_REQUEST,
    env.CHANGE_URL,
    env.BUILDKITE_PULL_REQUEST,
    env.BITBUCKET_PR_ID,
    env.SYSTEM_PULLREQUEST_PULLREQUESTNUMBER,
    env.SYSTEM_PULLREQUEST_PULLREQUESTID,
  ].find((each) => each && provenanceSchema.shape.pullRequest.safeParse(each).success);
}

export function describeProvenance({ commit, clean, pullRequest }: Provenance = {}): string[] {
  return [
    ...(commit
      ? [`It comes from commit ${commit}${clean === false ? ", with uncommitted changes" : ""}.`]
      : []),
    ...(pullRequest ? [`Pull request: ${pullRequest}`] : []),
  ];
}
