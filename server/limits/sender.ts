// Who is sending, and the limits that hold for them on every way in.
import mime from 'mime';
import { isEntryName } from '../../shared/encrypted.js';
import { Refusal } from '../../shared/errors.js';
import { matchesTypes } from '../../shared/file-types.js';
import { aliasExtensions } from '../../shared/type-aliases.js';
import { formatExactSize } from '../../shared/sizes.js';
import type { RequestRow } from '../db/tables.js';

export interface SenderLimits {
  maxFileSize: number;
  maxTransferSize: number;
  maxFiles: number;
  /** A file must fit every one of these lists: the service's, and a token's. */
  typeLists: readonly (readonly string[])[];
  keepDays: number;
  maxKeepDays: number;
  /** A link never expires, unless its sender chooses a number of days. Only a grant gives this and `cacheSeconds`. */
  permanentLinks?: boolean;
  /** How long browsers and proxies may keep what an unrestricted link gives. */
  cacheSeconds?: number;
  ownerQuota: number | undefined;
  /** For a guest: the space that the unfinished answers to their file request may take together. */
  requestQuota?: number;
  /** For a guest: names the key that they must encrypt to. With null they must not encrypt. */
  keyDigest?: string | null;
}

/** Whom stored bytes are counted against. */
export interface Payer {
  /**
   * `user:<name>` from a token or the host application, `oidc:<issuer's hash>:<subject>`, `proxy:<name>`,
   * `secret:<hash>`, or `none:<random>` for a sender who can never come back. For guests see guests.ts.
   */
  owner: string;
  /** Null for a signed-in owner, whose limits do not go by address. */
  address: string | null;
}

/** A payer with the quota that holds for them. */
export interface Account extends Payer {
  limits: Pick<SenderLimits, 'ownerQuota' | 'requestQuota'>;
}

/** A person's name and address, as their sign-in vouches for them. */
export interface Profile {
  name: string;
  email: string | null;
}

interface SenderBase extends Payer {
  /** Whether they are on the organisation's network. */
  inside: boolean;
  limits: SenderLimits;
}

/** Sends for themselves, signed in or not, and gets the link. */
export interface Owner extends SenderBase {
  kind: 'owner';
  profile?: Profile;
}

/** Answers a file request. The transfer goes to the request's owner, and the guest gets only a receipt. */
export interface Guest extends SenderBase {
  kind: 'guest';
  profile?: undefined;
  /** As it was last read. Making the transfer reads it again. */
  request: RequestRow;
  /** The hash of the request's password when the guest was let in. A new password shuts them out. */
  passwordHash: string | null;
}

export type Sender = Owner | Guest;

export type SenderId = Pick<Sender, 'kind' | 'owner'>;

export const USER_PREFIX = 'user:';
export const OIDC_PREFIX = 'oidc:';
export const PROXY_PREFIX = 'proxy:';
export const SECRET_PREFIX = 'secret:';
export const NOBODY_PREFIX = 'none:';

export function isSignedInOwner(owner: string): boolean {
  return owner.startsWith(OIDC_PREFIX) || owner.startsWith(PROXY_PREFIX);
}

/** What hooks and webhooks call the owner: a token's or the host's name for them, or the whole id of one who signs in. */
export function userOf(owner: string): string | undefined {
  if (isSignedInOwner(owner)) return owner;
  return owner.startsWith(USER_PREFIX) ? owner.slice(USER_PREFIX.length) : undefined;
}

export function hasOwner({ owner }: Payer): boolean {
  return !owner.startsWith(NOBODY_PREFIX);
}

/** Judges a file by its name alone, because a client can declare any type. */
export function mediaTypeOf(name: string): string {
  return (name.includes('.') && mime.getType(name.slice(name.lastIndexOf('.')))) || 'application/octet-stream';
}

export function checkFileSize({ maxFileSize, maxTransferSize }: SenderLimits, name: string, size: number): void {
  const limit = Math.min(maxFileSize, maxTransferSize);
  if (size <= limit) return;
  throw new Refusal('file_too_large', `"${name}" is larger than the limit of ${formatExactSize(limit)}.`, {
    limit,
    file: name,
  });
}

/** The first list of accepted types that the name does not fit. */
export function unmetTypes({ typeLists }: SenderLimits, name: string): readonly string[] | undefined {
  return typeLists.find((types) => !matchesTypes(types, name, mediaTypeOf(name), aliasExtensions));
}

export function encryptionRequired(): Refusal {
  const detail =
    'This request takes only encrypted files. Open its whole link, with the part after the #, in a browser ' +
    'with JavaScript, or give it to softdrop send --request.';
  return new Refusal('encryption_required', detail);
}

export function checkFileType(limits: SenderLimits, name: string): void {
  if (limits.keyDigest && !isEntryName(name)) throw encryptionRequired();
  const unmet = unmetTypes(limits, name);
  if (!unmet) return;
  const detail = `"${name}" is not one of the accepted types: ${unmet.join(', ')}.`;
  throw new Refusal('type_not_allowed', detail, { file: name, types: [...unmet] });
}

export function checkFile(limits: SenderLimits, name: string, size: number): void {
  checkFileType(limits, name);
  checkFileSize(limits, name, size);
}

export function checkTransferSize({ maxFiles, maxTransferSize }: SenderLimits, count: number, size: number): void {
  if (count > maxFiles) {
    throw new Refusal('too_many_files', `One link takes at most ${maxFiles} files.`, { limit: maxFiles });
  }
  if (size > maxTransferSize) {
    const detail = `The files together are larger than the limit of ${formatExactSize(maxTransferSize)}.`;
    throw new Refusal('transfer_too_large', detail, { limit: maxTransferSize });
  }
}
