// A network between a client and a loopback server: it counts, slows, delays, cuts, stalls and damages.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { eventually, sleep } from './data.js';

/** No request without file bytes is longer. */
const SMALL_PIECE = 4096;

/** One direction of a connection: pieces arrive in order, each at its time, and the sender waits for a full window. */
function createLane(from, to, { arrivalOf, shape, onArrival, isHeld }) {
  const travelling = [];
  let unacknowledged = 0;
  let timer;
  let stalled = false;

  const flow = () => (stalled || unacknowledged >= shape.windowBytes ? from.pause() : from.resume());
  function acknowledge(bytes) {
    unacknowledged -= bytes;
    flow();
  }

  function deliver() {
    timer = undefined;
    while (!stalled && travelling.length > 0) {
      if (travelling[0].piece?.length > SMALL_PIECE && !to.destroyed && isHeld?.()) return;
      const early = travelling[0].due - performance.now();
      if (early > 0.5) return void (timer = setTimeout(deliver, early));
      const { piece } = travelling.shift();
      if (!piece) return void to.end(() => to.destroy());
      if (to.destroyed) continue;
      to.write(onArrival(piece), () => {
        if (shape.rttMs > 0) setTimeout(acknowledge, shape.rttMs / 2, piece.length);
        else acknowledge(piece.length);
      });
    }
  }

  function depart(piece) {
    travelling.push({ piece, due: arrivalOf(piece?.length ?? 0) });
    unacknowledged += piece?.length ?? 0;
    flow();
    if (!timer) deliver();
  }

  from.on('data', depart).on('close', () => depart(undefined));
  // A reset is followed by `close`, which the other side then sees.
  from.on('error', () => undefined);
  return {
    isBusy: () => travelling.length > 0 && !stalled,
    goOn: () => timer ?? deliver(),
    hurry() {
      for (const traveller of travelling) traveller.due = 0;
      clearTimeout(timer);
      deliver();
    },
    stall() {
      stalled = true;
      flow();
    },
    cut() {
      stalled = true;
      clearTimeout(timer);
      // Resetting a socket that is shutting down leaves it open, and Node then spins at its exit.
      if (from.writableEnded) from.destroy();
      else from.resetAndDestroy();
    },
  };
}

/**
 * `mbit` caps what all connections together send toward the server, and `downMbit` what comes back. `rttMs` is the
 * round trip. `windowBytes` caps what one connection has under way. They can be changed later through `shape`.
 * Once `holdAt` bytes have reached the server, only small requests pass, so an upload cannot end before the test has acted.
 */
export async function startRelay(port, { holdAt = Infinity, ...options } = {}) {
  const shape = { mbit: Infinity, downMbit: Infinity, rttMs: 0, windowBytes: 4 * 2 ** 20, ...options };
  const connections = new Set();
  const flips = { up: [], down: [] };
  let down = false;

  function wire(rate) {
    let busyUntil = 0;
    return (bytes) => {
      if (shape[rate] === Infinity) busyUntil = 0;
      busyUntil = Math.max(busyUntil, performance.now()) + bytes / (shape[rate] * 125);
      return busyUntil + shape.rttMs / 2;
    };
  }

  const tally = (counter, direction) => (piece) => {
    const start = relay[counter];
    relay[counter] += piece.length;
    while (flips[direction][0] < relay[counter]) {
      piece[Math.max(0, flips[direction].shift() - start)] ^= 0xff;
      relay.flipped++;
    }
    return piece;
  };
  const upward = { shape, arrivalOf: wire('mbit'), onArrival: tally('sent', 'up'), isHeld: () => relay.sent >= holdAt };
  const downward = { shape, arrivalOf: wire('downMbit'), onArrival: tally('received', 'down') };

  const server = createServer({ noDelay: true }, (client) => {
    if (down) return void client.resetAndDestroy();
    const origin = connect({ host: '127.0.0.1', port, noDelay: true });
    const lanes = [createLane(client, origin, upward), createLane(origin, client, downward)];
    client.on('data', (piece) => (relay.offered += piece.length));
    connections.add(lanes);
    relay.opened++;
    let ends = 2;
    for (const socket of [client, origin]) socket.on('close', () => --ends === 0 && connections.delete(lanes));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const everyLane = () => [...connections].flat();
  const relay = {
    port: server.address().port,
    url: `http://127.0.0.1:${server.address().port}`,
    shape,
    /** Bytes that reached the server, and the client. Headers count. */
    sent: 0,
    received: 0,
    /** Bytes that left the client, also those that a cut then lost. */
    offered: 0,
    /** Connections that were ever opened, and bytes that were damaged. */
    opened: 0,
    flipped: 0,
    /** Resets every open connection; what was under way is lost. Returns how many there were. */
    cut() {
      const count = connections.size;
      everyLane().forEach((lane) => lane.cut());
      connections.clear();
      return count;
    },
    /** Every open connection stays open, and carries nothing more. New ones work. */
    stall: () => everyLane().forEach((lane) => lane.stall()),
    /** Resolves once uploads are held. */
    held: () => eventually(`${holdAt} bytes`, () => relay.sent >= holdAt),
    /** Lets held uploads go on, for good or until `sent` is `nextHoldAt`. */
    release(nextHoldAt = Infinity) {
      holdAt = nextHoldAt;
      everyLane().forEach((lane) => lane.goOn());
    },
    /** From now on nothing is held or slowed on its way to the server. */
    hurry() {
      [holdAt, shape.mbit] = [Infinity, Infinity];
      everyLane().forEach((lane) => lane.hurry());
    },
    /** Resolves once nothing has reached the server for a while: a closed socket's buffer still drains. */
    async quiet() {
      let before;
      do {
        before = relay.sent;
        // After a busy spell timers run first, and what has arrived meanwhile must be read too.
        await sleep(300).then(() => new Promise(setImmediate));
      } while (before !== relay.sent || everyLane().some((lane) => lane.isBusy()));
    },
    /** While it is down, every connection is reset. */
    setDown(value) {
      down = value;
      if (down) relay.cut();
    },
    /** Inverts the byte that passes when `sent` (or for 'down', `received`) is `offset`. */
    flipAt(offset, direction = 'up') {
      flips[direction].push(offset);
      flips[direction].sort((a, b) => a - b);
    },
    close() {
      server.close();
      relay.cut();
    },
  };
  return relay;
}
