import { RemovalPolicy } from "aws-cdk-lib";
import {
  AttributeType,
  BillingMode,
  type ITable,
  StreamViewType,
  Table,
  type TableProps,
} from "aws-cdk-lib/aws-dynamodb";
import { AnyPrincipal, Effect, PolicyStatement } from "aws-cdk-lib/aws-iam";
import { BlockPublicAccess, Bucket, BucketEncryption, BucketPolicy, type IBucket } from "aws-cdk-lib/aws-s3";
import { Construct } from "constructs";
import type { ResolvedProps } from "./props.ts";

/** Objects are written once. `reports` holds changelogs and eval results, and `suites` consumers' eval suites. */
const BUCKET_FOLDERS = ["bundles", "reports", "suites"] as const;

export type BucketFolder = (typeof BUCKET_FOLDERS)[number];

const text = (name: string): { name: string; type: AttributeType } => ({ name, type: AttributeType.STRING });

/** All that outlives the stack. A change to an id in here replaces the resource, and so strands its data. */
export class Storage extends Construct {
  readonly controlTable: ITable;
  readonly evidenceTable: ITable;
  readonly bucket: IBucket;

  constructor(scope: Construct, id: string, props: ResolvedProps) {
    super(scope, id);
    const { adopt, emulatorUrl } = props;
    const stores = adopt ? adopted(this, adopt) : created(this, props);
    this.controlTable = stores.controlTable;
    this.evidenceTable = stores.evidenceTable;
    this.bucket = stores.bucket;

    // A conditional put succeeds over a delete marker, so write-once needs deletes denied too.
    this.denyToAll("NeverDelete", ["s3:DeleteObject", "s3:DeleteObjectVersion"]);
    // The emulator does not know this condition key, and would deny every put.
    if (!emulatorUrl)
      this.denyToAll("NeverOverwrite", ["s3:PutObject"], { Null: { "s3:if-none-match": "true" } });
  }

  private denyToAll(sid: string, actions: string[], conditions?: Record<string, unknown>): void {
    this.bucket.addToResourcePolicy(
      new PolicyStatement({
        sid,
        effect: Effect.DENY,
        principals: [new AnyPrincipal()],
        actions,
        resources: BUCKET_FOLDERS.map((folder) => this.bucket.arnForObjects(`${folder}/*`)),
        conditions,
      }),
    );
  }
}

type Stores = Pick<Storage, "controlTable" | "evidenceTable" | "bucket">;

function created(scope: Construct, { encryptionKey }: ResolvedProps): Stores {
  const table: TableProps = {
    partitionKey: text("pk"),
    sortKey: text("sk"),
    timeToLiveAttribute: "expiresAt",
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    encryptionKey,
    deletionProtection: true,
    removalPolicy: RemovalPolicy.RETAIN,
  };
  const controlTable = new Table(scope, "Control", { ...table, stream: StreamViewType.NEW_IMAGE });
  controlTable.addGlobalSecondaryIndex({
    indexName: "list",
    partitionKey: text("listPk"),
    sortKey: text("listSk"),
  });
  const evidenceTable = new Table(scope, "Evidence", table);
  evidenceTable.addGlobalSecondaryIndex({ indexName: "byRequest", partitionKey: text("requestKey") });

  const bucket = new Bucket(scope, "Bucket", {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    versioned: true,
    encryption: encryptionKey ? BucketEncryption.KMS : BucketEncryption.S3_MANAGED,
    encryptionKey,
    bucketKeyEnabled: encryptionKey && true,
    removalPolicy: RemovalPolicy.RETAIN,
  });
  return { controlTable, evidenceTable, bucket };
}

/** The tables keep their settings. The bucket's policy went with the old stack, so this one makes it anew. */
function adopted(scope: Construct, names: NonNullable<ResolvedProps["adopt"]>): Stores {
  const bucket = Bucket.fromBucketName(scope, "AdoptedBucket", names.bucket);
  bucket.policy = new BucketPolicy(scope, "AdoptedBucketPolicy", { bucket });
  bucket.addToResourcePolicy(
    new PolicyStatement({
      effect: Effect.DENY,
      principals: [new AnyPrincipal()],
      actions: ["s3:*"],
      resources: [bucket.bucketArn, bucket.arnForObjects("*")],
      conditions: { Bool: { "aws:SecureTransport": "false" } },
    }),
  );
  return {
    controlTable: Table.fromTableAttributes(scope, "AdoptedControl", {
      tableName: names.controlTable,
      tableStreamArn: names.controlTableStream,
    }),
    evidenceTable: Table.fromTableName(scope, "AdoptedEvidence", names.evidenceTable),
    bucket,
  };
}
