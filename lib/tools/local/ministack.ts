import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { HaldaneError } from "../../core/util/errors.ts";
import { createCertificate } from "./certificate.ts";
import { cleanEnvironment, type Emulator, pointProcessAt } from "./environment.ts";
import { onKeptPort, tryPort } from "./ports.ts";
import { installMiniStack } from "./python.ts";

const START_TIMEOUT_MS = 60_000;

/**
 * MiniStack stops when its standard input closes, which happens however its parent ends. It saves its tables,
 * and then takes its process group, the functions' workers included, down with it.
 */
const LAUNCHER = `
import fcntl, os, shutil, signal, sys, threading, time

scratch, lock_file = sys.argv[1:]
del sys.argv[1:]
orphaned = threading.Event()

def end():
    if orphaned.is_set(): shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)

def stop_with_parent():
    while os.read(0, 1): pass
    orphaned.set()
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(30)
    end()

signal.signal(signal.SIGTERM, lambda *_: sys.exit())
threading.Thread(target=stop_with_parent, daemon=True).start()
try:
    lock = open(lock_file, "w")
    fcntl.flock(lock, fcntl.LOCK_EX)  # the last run may still be saving
    from ministack import app
    app._port_is_bindable = lambda *_: False  # or it takes port 443 as well
    app.main()
except Exception:
    sys.excepthook(*sys.exc_info())
finally:
    end()
`;

export interface MiniStackOptions {
  /** For temporary files. Deleted when MiniStack ends. */
  scratchDir: string;
  /** Where to keep tables and objects between runs. */
  dataDir?: string;
  report(step: string): void;
  signal?: AbortSignal;
}

export interface MiniStack {
  emulator: Emulator;
  logFile: string;
  /** Settles when MiniStack has ended, for whatever reason. */
  ended: Promise<unknown>;
  stop(): Promise<void>;
}

/** Starts MiniStack on loopback with IAM and TLS enforced, and points this process at it. */
export async function startMiniStack({
  scratchDir,
  dataDir,
  report,
  signal,
}: MiniStackOptions): Promise<MiniStack> {
  const python = await installMiniStack(report, signal);
  const folder = resolve(dataDir ?? scratchDir);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const setup = {
    python,
    folder,
    scratchDir,
    keepsData: dataDir !== undefined,
    ...(await createCertificate(scratchDir)),
  };
  const { url: _, ...started } = await onKeptPort(folder, "emulator", async (port) =>
    launch(setup, await tryPort(port)),
  );
  return started;
}

interface Setup extends Awaited<ReturnType<typeof createCertificate>> {
  python: string;
  folder: string;
  scratchDir: string;
  keepsData: boolean;
}

async function launch(setup: Setup, port: number): Promise<MiniStack & { url: string }> {
  const { python, folder, scratchDir, keepsData, certificateFile, keyFile, trustFile } = setup;
  const emulator = { url: `https://127.0.0.1:${port}`, certificateFile: trustFile };
  pointProcessAt(emulator);

  const logFile = join(folder, "emulator.log");
  const log = openSync(logFile, "w");
  const child = spawn(python, ["-I", "-u", "-c", LAUNCHER, scratchDir, join(folder, "emulator.lock")], {
    cwd: scratchDir,
    stdio: ["pipe", log, log],
    // Ctrl-C then reaches only the parent, which stops things in order.
    detached: true,
    env: {
      ...cleanEnvironment(emulator, scratchDir),
      PATH: [dirname(process.execPath), process.env.PATH].join(delimiter),
      BIND_HOST: "127.0.0.1",
      GATEWAY_PORT: String(port),
      IOT_MTLS_ENABLED: "0",
      SFTP_ENABLED: "0",
      LAMBDA_EXECUTOR: "local",
      AUTH: "true",
      USE_SSL: "1",
      MINISTACK_SSL_CERT: certificateFile,
      MINISTACK_SSL_KEY: keyFile,
      ...(keepsData && {
        PERSIST_STATE: "1",
        STATE_DIR: join(folder, "services"),
        S3_PERSIST: "1",
        S3_DATA_DIR: join(folder, "objects"),
      }),
    },
  });
  closeSync(log);
  const ended = once(child, "exit");
  const stop = async (): Promise<void> => {
    child.stdin?.destroy();
    await ended;
  };

  const deadline = Date.now() + START_TIMEOUT_MS;
  while (!(await isHealthy(emulator.url))) {
    if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline) {
      const lastWords = readFileSync(logFile, "utf8").slice(-2000);
      await stop();
      const code = /already in use/i.test(lastWords) ? "EADDRINUSE" : "emulator_failed";
      throw new HaldaneError("unavailable", code, `MiniStack did not start. Its log ends:\n${lastWords}`);
    }
    await sleep(50);
  }
  return { url: emulator.url, emulator, logFile, ended, stop };
}

function isHealthy(url: string): Promise<boolean> {
  return fetch(`${url}/_ministack/health`, { signal: AbortSignal.timeout(2000) }).then(
    ({ ok }) => ok,
    () => false,
  );
}
