// A proxy that stops each connection at a marker in its bytes, so that any number of uploads are under way at once.
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

export async function startMarkerProxy(port, marker) {
  const { promise: released, release } = newGate();
  const sockets = new Set();
  const server = createServer(async (client) => {
    const upstream = connect(port, '127.0.0.1');
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => client.destroy()));
    // An answer ends the hold, or the client's next request on this connection would wait behind it.
    let answer = newGate();
    upstream.on('data', () => answer.release()).pipe(client);
    try {
      for await (const piece of client.iterator({ destroyOnReturn: false })) {
        if (/^[A-Z]+ \//.test(piece.toString('latin1', 0, 10))) answer = newGate();
        const at = piece.indexOf(marker);
        upstream.write(at < 0 ? piece : piece.subarray(0, at));
        if (at >= 0) await Promise.race([released, answer.promise]).then(() => upstream.write(piece.subarray(at)));
      }
    } catch {
      upstream.destroy();
    }
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, release };
}

function newGate() {
  let release;
  return { promise: new Promise((resolve) => (release = resolve)), release };
}
