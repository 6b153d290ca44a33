import { createHash, type Hash } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import { headerOf } from '../../http/request.js';
import { readContentMd5 } from '../../multipart/content-md5.js';

/** Checks a request's Content-MD5. By the standard it covers the whole body, but a script can know only its file's. */
export class ContentMd5 {
  private readonly declared: string | undefined;
  private readonly bodyHash: Hash | undefined;

  constructor(request: FastifyRequest) {
    this.declared = readContentMd5(headerOf(request, 'content-md5'));
    this.bodyHash = this.declared === undefined ? undefined : createHash('md5');
  }

  /** To be given all of a multipart body, as it was sent. */
  readonly onBody = (piece: Uint8Array): void => void this.bodyHash?.update(piece);

  /** Call it once the body has ended, with the MD5 of each file in it. */
  check(fileMd5s: readonly string[]): void {
    const [ofBody, ofOnlyFile] = [this.bodyHash?.digest('hex'), fileMd5s.length === 1 ? fileMd5s[0] : undefined];
    if (this.declared === undefined || this.declared === ofBody || this.declared === ofOnlyFile) return;
    throw mismatch(ofOnlyFile ?? ofBody, this.declared);
  }

  /** Passes on the bytes with which the body ends, and throws after them unless they agree. `ofPart` is a part's own. */
  async *checking(bytes: AsyncIterable<Uint8Array>, ofPart?: string): AsyncGenerator<Uint8Array> {
    if (this.declared === undefined && ofPart === undefined) {
      yield* bytes;
      return;
    }
    const hash = createHash('md5');
    for await (const piece of bytes) {
      hash.update(piece);
      yield piece;
    }
    const md5 = hash.digest('hex');
    if (ofPart !== undefined && ofPart !== md5) throw mismatch(md5, ofPart);
    if (this.declared !== undefined && this.declared !== md5) this.check([md5]);
  }
}

function mismatch(arrived: string | undefined, declared: string): Refusal {
  return new Refusal(
    'checksum_mismatch',
    `What was sent arrived with the MD5 ${arrived}, not ${declared}. Send it again.`,
  );
}
