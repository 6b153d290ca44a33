// Node's modules are asked for at run time, so that a bundler for browsers finds no import that it cannot resolve.
import type { Agent, ClientRequest } from 'node:http';
import { MiB } from '../../../../shared/chunks.js';
import type { Deflate } from '../../compression/compressor.js';
import { digestAll, type Sums } from '../../hashing/digest.js';
import { lengthOf, slices, type Part } from '../parts.js';
import type { Exchange, Platform, Reply } from '../platform.js';

const PROGRESS_STEP = 128 * 1024;
const read = (part: Part): AsyncIterable<Uint8Array> => slices(part, MiB);

export function createNodeSums(): Sums {
  const { createHash } = process.getBuiltinModule('node:crypto');
  const { crc32 } = process.getBuiltinModule('node:zlib');
  let md5 = createHash('md5');
  let crc = 0;
  return {
    update(bytes) {
      md5.update(bytes);
      crc = crc32(bytes, crc);
    },
    takeCrc32() {
      const value = crc;
      crc = 0;
      return value;
    },
    takeMd5() {
      const value = md5.digest('hex');
      md5 = createHash('md5');
      return value;
    },
  };
}

/** zlib does the work in Node's thread pool. */
const deflate: Deflate = async (parts) => {
  const pieces: Uint8Array[] = [];
  for (const part of parts) for await (const piece of read(part)) pieces.push(piece);
  const { promisify } = process.getBuiltinModule('node:util');
  const zlib = process.getBuiltinModule('node:zlib');
  return promisify(zlib.deflate)(Buffer.concat(pieces), { level: 1, chunkSize: MiB / 4 });
};

async function writeBody(request: ClientRequest, body: Part[], onProgress: Exchange['onProgress']): Promise<void> {
  let sent = 0;
  for (const part of body) {
    for await (const block of read(part)) {
      for (let at = 0; at < block.length; at += PROGRESS_STEP) {
        const piece = block.subarray(at, at + PROGRESS_STEP);
        const error = await new Promise((resolve) => request.write(piece, resolve));
        if (error || request.destroyed) return;
        sent += piece.length;
        onProgress(sent);
      }
    }
  }
  request.end();
}

/**
 * `node:http`, because `fetch` keeps a streamed body in memory, and reports no progress. `agentFor` may give an
 * origin an agent of its own, such as a proxy's.
 */
export function createNodePlatform(agentFor?: (url: URL) => Agent | undefined): Platform {
  const agents = new Map<string, Agent>();

  function exchange({ method, url, headers, body, signal, onProgress }: Exchange): Promise<Reply> {
    const { origin, protocol } = new URL(url);
    const http = protocol === 'https:' ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');
    const agent = agents.get(origin) ?? agentFor?.(new URL(origin)) ?? new http.Agent({ keepAlive: true });
    agents.set(origin, agent);

    return new Promise((resolve) => {
      const length = body && { 'content-length': lengthOf(body) };
      const request = http.request(url, { method, agent, signal, headers: { ...headers, ...length } });
      let sent = 0;
      const fail = (error: NodeJS.ErrnoException): void => {
        // Whatever broke this connection has probably broken the idle ones too.
        for (const sockets of Object.values(agent.freeSockets)) sockets?.forEach((socket) => socket.destroy());
        request.destroy();
        resolve({ status: 0, text: error.message || (error.code ?? '') });
      };
      request.on('error', fail).on('response', (response) => {
        let text = '';
        response.setEncoding('utf8').on('error', fail);
        response.on('data', (piece: string) => {
          text += piece;
          onProgress(sent);
        });
        response.on('end', () => {
          resolve({ status: response.statusCode ?? 0, text, retryAfter: response.headers['retry-after'] });
          if (!request.writableEnded) request.destroy();
        });
      });
      const onWritten = (bytes: number): void => {
        sent = bytes;
        onProgress(sent);
      };
      writeBody(request, body ?? [], onWritten).catch(fail);
    });
  }

  return {
    exchange,
    hash: (inputs, chunkSize, watch) => digestAll(inputs, chunkSize, createNodeSums(), read, watch),
    loadDeflate: async () => deflate,
  };
}
