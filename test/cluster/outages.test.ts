// The database and S3 crash and hang under a running node, with the real time limits.
import { describe, test } from 'vitest';
import { Api, call, md5At, need, plus } from '../support/api.js';
import { eventually, md5, MiB, randomData } from '../support/data.js';
import { startCluster } from './support/cluster.js';
import { startMinio } from './support/minio.js';
import { newPlace, sharedServers } from './support/place.js';
import { startPostgres } from './support/postgres.js';

describe.concurrent.each([
  ['postgres', startPostgres],
  ['s3', startMinio],
])('%s', (name, start) => {
  test('gives 503 while it is down or silent, and heals with no restart', { timeout: 180_000 }, async (context) => {
    const { expect, onTestFinished } = context;
    const server = await start();
    onTestFinished(server.close);
    const place = await newPlace({ ...sharedServers(), [name]: server.url });
    const cluster = await startCluster(place, { count: 1, settings: { SWEEP_SECONDS: 1 } });
    onTestFinished(cluster.close);
    const api = new Api(cluster.url);
    const tus = { 'tus-resumable': '1.0.0' };
    const created = await call(`${cluster.url}/tus`, { method: 'POST', headers: { ...tus, 'upload-length': 1 } });
    const tusStatus = async () =>
      (await call(created.headers.get('location'), { method: 'HEAD', headers: tus })).status;
    const link = plus((await api.send('sent before')).url, 'simple=y');

    for (const [fail, recover] of [
      [server.stop, server.start],
      [server.freeze, server.thaw],
    ]) {
      const data = randomData(17 * MiB, fail.name);
      const upload = await api.open(data);
      await upload.putAll([0, 1]);
      await fail();
      const asking = tusStatus();
      const answers = await Promise.all([upload.put(2), call(link), call(`${cluster.url}/readyz`)]);
      expect(answers.map(({ status, json }) => [status, json?.code])).toEqual(Array(3).fill([503, 'unavailable']));
      // After any other failure, a tus client would start again from byte 0.
      expect(await asking).toBe(name === 'postgres' ? 423 : 200);
      need(200, await call(`${cluster.url}/healthz`));

      await recover();
      await eventually('the node to be ready', async () => (await call(`${cluster.url}/readyz`)).status === 200);
      expect((await api.open(data)).held).toEqual([0, 1]);
      expect(await md5At((await api.send(data)).url)).toBe(md5(data));
    }
    await eventually('all but the three files to go', async () => (await place.stored()).length === 3);
    expect(cluster.log()).not.toContain('only-for-tests');
  });
});
