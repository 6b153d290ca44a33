// Claims for an application in the same process. Their code loads at the first call.
import type { Readable } from 'node:stream';
import * as wire from '../../shared/wire-claims.js';
import type { Claims } from '../claims/claims.js';
import type { Service } from '../service.js';
import { checkerFor } from '../support/schemas.js';

/** A form's field, as body parsers give it: absent, one value, or several. */
export type Links = string | readonly string[] | null | undefined;

export interface ClaimMethods {
  /**
   * Checks that the links are the owner's, makes them permanent, and takes them out of the sender's hands. It takes all
   * or none, and can be repeated. If one cannot be claimed, it rejects with an error whose `code` is `claim_refused`.
   */
  claim(this: void, links: Links, options?: wire.ClaimOptions): Promise<wire.Claim[]>;
  /** The verified bytes of a claim's file, by its position in `files`. */
  read(this: void, id: string, index: number): Promise<Readable>;
  /** A URL that gives a claim's files, or only `file`, for so many seconds. */
  signedUrl(this: void, id: string, options: wire.SignedUrlOptions): Promise<string>;
  /** Deletes a claimed transfer. It succeeds if that is gone already. */
  remove(this: void, id: string): Promise<void>;
}

/** `baseUrlOf` gives what the URLs in the answers begin with. */
export function claimMethods(service: Service, baseUrlOf: () => string): ClaimMethods {
  let loading: Promise<Claims> | undefined;
  const claims = (): Promise<Claims> => (loading ??= import('../claims/claims.js').then((m) => new m.Claims(service)));
  // A mistyped `private` would otherwise leave the files public.
  const checkClaim = checkerFor<wire.ClaimOptions>(wire.ClaimOptions, 'The options of a claim');
  const checkSigning = checkerFor<wire.SignedUrlOptions>(wire.SignedUrlOptions, 'The options of a signed URL');
  return {
    claim: async (links, options = {}) =>
      (await claims()).claim([links ?? []].flat(), checkClaim(options), baseUrlOf()),
    read: async (id, index) => (await claims()).read(id, index),
    signedUrl: async (id, options) => (await (await claims()).signedUrl(id, checkSigning(options), baseUrlOf())).url,
    remove: async (id) => (await claims()).remove(id),
  };
}
