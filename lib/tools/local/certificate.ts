import { readFile, writeFile } from "node:fs/promises";
import { devNull } from "node:os";
import { join } from "node:path";
import { generate } from "selfsigned";

const [DNS_NAME, IP_ADDRESS] = [2, 7] as const;

export interface Certificate {
  certificateFile: string;
  keyFile: string;
  trustFile: string;
}

/** A new self-signed certificate for this machine's loopback names, written to `folder`. */
export async function createCertificate(folder: string): Promise<Certificate> {
  const { cert, private: key } = await generate([{ name: "commonName", value: "Haldane local stack" }], {
    keyType: "ec",
    algorithm: "sha256",
    extensions: [
      { name: "basicConstraints", cA: false },
      {
        name: "subjectAltName",
        altNames: [
          { type: DNS_NAME, value: "localhost" },
          { type: IP_ADDRESS, ip: "127.0.0.1" },
        ],
      },
    ],
  });
  const files = {
    certificateFile: join(folder, "certificate.pem"),
    keyFile: join(folder, "key.pem"),
    trustFile: join(folder, "trust.pem"),
  };
  // The functions get one file of certificates to trust, and a provider may need those of the shell.
  const shells = await readFile(process.env.NODE_EXTRA_CA_CERTS ?? devNull, "utf8").catch(() => "");
  await writeFile(files.certificateFile, cert);
  await writeFile(files.trustFile, `${cert}\n${shells}`);
  await writeFile(files.keyFile, key, { mode: 0o600 });
  return files;
}
