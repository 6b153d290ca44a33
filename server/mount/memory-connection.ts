// A connection inside the process, over which Node's HTTP client talks to Node's HTTP server.
import { Duplex } from 'node:stream';

/** One end. A write waits until the other end reads, so neither side can run ahead of the other. */
class MemorySocket extends Duplex {
  peer!: MemorySocket;
  /** As on a real socket. The watch for stalled bodies reads it. */
  bytesRead = 0;
  /** Completes the peer's write that this end had no room for. */
  private waitingWrite: (() => void) | undefined;

  override _read(): void {
    const done = this.waitingWrite;
    this.waitingWrite = undefined;
    done?.();
  }

  override _write(piece: Buffer, _encoding: string, done: () => void): void {
    const { peer } = this;
    if (peer.destroyed || piece.length === 0) return done();
    peer.bytesRead += piece.length;
    peer.waitingWrite = done;
    if (peer.push(piece)) peer._read();
  }

  override _final(done: () => void): void {
    this.peer.push(null);
    done();
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }
}

/** `facts` become properties of the server's end, where a real socket has `remoteAddress` and `encrypted`. */
export function connectInMemory(facts: object): { client: Duplex; server: Duplex } {
  const [client, server] = [new MemorySocket(), Object.assign(new MemorySocket(), facts)];
  [client.peer, server.peer] = [server, client];
  // As over TCP: a client can still read what the server wrote before it hung up.
  server.once('close', () => {
    if (!server.writableFinished) client.push(null);
    server._read();
  });
  client.once('close', () => server.destroy());
  return { client, server };
}
