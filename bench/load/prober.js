// Asks for a URL every 25 ms, each time on a new connection, from a thread that the load does not hold up.
import { get } from 'node:http';
import { parentPort, workerData as url } from 'node:worker_threads';

setInterval(() => {
  const start = performance.now();
  const report = (ok) => parentPort.postMessage({ ok, ms: performance.now() - start });
  get(url, { agent: false }, (response) => report(response.resume().statusCode === 200)).on('error', () =>
    report(false),
  );
}, 25);
