import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../support/ports.js';
import { credentials, withS3 } from './minio.js';
import { runServer, seaweedProgram } from './programs.js';

/** SeaweedFS's four servers in one process, on loopback, with telemetry off. Its one bucket is `softdrop`. */
export async function startSeaweed() {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-seaweed-'));
  const keys = { accessKey: credentials.accessKeyId, secretKey: credentials.secretAccessKey };
  const identity = { name: 'softdrop', credentials: [keys], actions: ['Admin', 'Read', 'Write', 'List'] };
  writeFileSync(join(folder, 's3.json'), JSON.stringify({ identities: [identity] }));
  const flags = {
    dir: folder,
    ip: '127.0.0.1',
    'ip.bind': '127.0.0.1',
    'master.telemetry': false,
    'master.volumeSizeLimitMB': 256,
    'volume.max': 50,
    s3: true,
    's3.config': join(folder, 's3.json'),
    's3.port.iceberg': 0,
  };
  for (const server of ['master', 'volume', 'filer', 's3']) {
    for (const port of ['port', 'port.grpc']) flags[`${server}.${port}`] = await freePort();
  }
  for (const server of ['filer', 's3']) flags[`${server}.localSocket`] = join(folder, `${server}.sock`);

  const url = `http://127.0.0.1:${flags['s3.port']}`;
  const args = ['server', ...Object.entries(flags).map(([name, value]) => `-${name}=${value}`)];
  const makeBucket = () => withS3(url, (s3) => s3.createBucket({ Bucket: 'softdrop' }));
  const removeFolder = () => rmSync(folder, { recursive: true, force: true });
  try {
    const running = await runServer(seaweedProgram(), args, { cwd: folder, env: { HOME: folder } }, makeBucket);
    return { url, close: () => running.stop('SIGKILL').then(removeFolder) };
  } catch (error) {
    removeFolder();
    throw error;
  }
}
