import { mkdtempSync, rmSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { S3 } from '@aws-sdk/client-s3';
import { freePort } from '../../support/ports.js';
import { minioProgram, runServer } from './programs.js';

export const credentials = { accessKeyId: 'softdrop', secretAccessKey: 'only-for-tests' };

/** Everything that the SDK could look up is given, so that it asks nobody but `endpoint`. */
export function awsVariables(endpoint) {
  return {
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_SESSION_TOKEN: '',
    AWS_PROFILE: '',
    AWS_REGION: 'us-east-1',
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: '',
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  };
}

export function clientConfig(endpoint) {
  return { endpoint, credentials: { ...credentials }, region: 'us-east-1', forcePathStyle: true };
}

/** Runs `work` with a client of the tests' own. */
export async function withS3(endpoint, work) {
  const s3 = new S3({ ...clientConfig(endpoint), requestChecksumCalculation: 'WHEN_REQUIRED' });
  try {
    return await work(s3);
  } finally {
    s3.destroy();
  }
}

/** A new S3 server on loopback. */
export async function startMinio() {
  const program = minioProgram();
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-minio-'));
  const url = `http://127.0.0.1:${await freePort()}`;
  const env = {
    HOME: folder,
    MINIO_ROOT_USER: credentials.accessKeyId,
    MINIO_ROOT_PASSWORD: credentials.secretAccessKey,
    MINIO_DOMAIN: 's3.localhost',
    MINIO_UPDATE: 'off',
    MINIO_BROWSER: 'off',
    MINIO_CALLHOME_ENABLE: 'off',
  };
  let running;
  const server = {
    url,
    buckets: join(folder, 'data'),
    async start() {
      const args = ['server', '--quiet', '--address', new URL(url).host, server.buckets];
      running = await runServer(program, args, { env }, async () => (await fetch(`${url}/minio/health/cluster`)).ok);
    },
    stop: () => running?.stop('SIGKILL'),
    freeze: () => process.kill(running.pid, 'SIGSTOP'),
    thaw: () => process.kill(running.pid, 'SIGCONT'),
    async close() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start().catch(async (error) => {
    await server.close();
    throw error;
  });
  return server;
}
