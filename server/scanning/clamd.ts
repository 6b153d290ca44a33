// clamd's INSTREAM command: each piece after its length, a length of 0, and one line in reply. See clamd(8).
import { connect, type Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ScanRow, Verdict } from '../db/scanning-tables.js';
import type { ClamdAddress } from '../settings/clamd-address.js';
import type { Bytes } from '../support/bytes.js';
import { rootCause } from '../support/outages.js';
import { codeOf, messageOf } from '../support/system-errors.js';
import { MINUTE, SECOND } from '../support/time.js';

const CONNECT_MS = 10 * SECOND;
/** clamd says nothing while it scans, by default for up to 2 minutes, or while the file waits in its queue. */
const SILENCE_MS = 10 * MINUTE;
const MAX_REPLY_LENGTH = 1000;

export type ScanResult = Pick<ScanRow, 'signature'> & { verdict: Verdict };

/** clamd gave no verdict. */
export class ScannerFailure extends Error {}

/** clamd hangs up on a stream past StreamMaxLength, and the write that fails then can lose its reply. */
export class HungUp extends ScannerFailure {}

/** Whatever is not exactly the reply for a clean file is not clean. */
function resultOf(reply: string): ScanResult {
  if (reply === 'stream: OK') return { verdict: 'clean', signature: null };
  if (reply.startsWith('INSTREAM size limit exceeded')) return { verdict: 'oversize', signature: 'StreamMaxLength' };
  // With ExtendedDetectionInfo, the file's hash and size follow the name.
  const signature = /^stream: (.+?)(\([0-9a-f]+:\d+\))? FOUND$/.exec(reply)?.[1];
  if (!signature) throw new ScannerFailure(`clamd answered ${JSON.stringify(reply.slice(0, 200))}`);
  return { verdict: signature.startsWith('Heuristics.Limits.Exceeded') ? 'oversize' : 'infected', signature };
}

function replyOn(socket: Socket): Promise<string> {
  return new Promise((resolve, reject) => {
    let text = '';
    const fail = (reason: string): void => reject(new ScannerFailure(reason));
    socket.setEncoding('utf8').on('data', (more: string) => {
      text += more;
      if (text.includes('\0')) resolve(text.slice(0, text.indexOf('\0')));
      else if (text.length > MAX_REPLY_LENGTH) fail('The server does not answer as clamd does');
    });
    socket.on('error', (error) => {
      const reason = messageOf(rootCause(error));
      if (codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET') reject(new HungUp(reason));
      else fail(reason);
    });
    socket.on('timeout', () => fail('clamd does not answer'));
    socket.on('close', () => reject(new HungUp('clamd closed the connection without a verdict')));
  });
}

async function send(socket: Socket, bytes: Bytes): Promise<void> {
  const write = (piece: Uint8Array | string): Promise<unknown> => new Promise((done) => socket.write(piece, done));
  await write('zINSTREAM\0');
  for await (const piece of bytes) {
    // Lets an early reply be read before the next write.
    await nextTurn();
    if (!socket.writable) return;
    if (piece.length === 0) continue;
    const length = Buffer.alloc(4);
    length.writeUInt32BE(piece.length);
    await write(Buffer.concat([length, piece]));
  }
  await write(Buffer.alloc(4));
}

/** Throws `ScannerFailure`, or what reading `bytes` throws. */
export async function scanWithClamd(address: ClamdAddress, bytes: Bytes, signal: AbortSignal): Promise<ScanResult> {
  const socket = connect({ ...address, timeout: CONNECT_MS, noDelay: true, keepAlive: true });
  const stop = (): void => void socket.destroy();
  signal.addEventListener('abort', stop);
  try {
    const reply = replyOn(socket.once('connect', () => socket.setTimeout(SILENCE_MS)));
    if (signal.aborted) stop();
    // Past StreamMaxLength, clamd replies early and hangs up.
    return resultOf(await Promise.race([reply, send(socket, bytes).then(() => reply)]));
  } finally {
    signal.removeEventListener('abort', stop);
    stop();
  }
}
