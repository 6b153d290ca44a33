// The stored form of an order that waits. It is stored data: add optional fields only, and never rename one.
import { createCipheriv, createDecipheriv, createHash } from 'node:crypto';
import { deserialize } from 'node:v8';
import type { TransferRequest } from '../../../shared/wire.js';
import type { Owner, Sender } from '../../limits/sender.js';

const TAG_LENGTH = 16;
/** Each key encrypts one record only, so the nonce may be fixed. */
const NONCE = Buffer.alloc(12);
/** The first byte of whatever `v8.serialize` writes. */
const V8_MARK = 0xff;

/** How the request would have been answered: as a SOFT form, as the home page's form, or with the bare link. */
export type AnswerStyle = 'form' | 'home' | 'link';

/** An owner's token is not kept, so the limits that it granted are. JSON writes an infinite amount as null. */
interface OwnerRecord {
  kind: 'owner';
  owner: string;
  address: string | null;
  inside: boolean;
  profile?: { name: string; email: string | null };
  limits: {
    maxFileSize: number | null;
    maxTransferSize: number | null;
    maxFiles: number | null;
    typeLists: readonly (readonly string[])[];
    keepDays: number | null;
    maxKeepDays: number | null;
    permanentLinks?: boolean;
    cacheSeconds?: number;
    ownerQuota?: number | null;
  };
}

/** The guest's id names their request, which gives everything else when the order is repeated. */
interface GuestRecord {
  kind: 'guest';
  owner: string;
  inside: boolean;
  passwordHash: string | null;
}

export interface PendingRecord {
  sender: OwnerRecord | GuestRecord;
  /** As in the body of `POST /transfers`, with what the links begin with. */
  order: TransferRequest & { baseUrl: string };
  style: AnswerStyle;
}

/** Version 0.2 stored its objects with `v8.serialize`. A guest had the whole row of their request, and no `kind`. */
interface Version02Record extends Omit<PendingRecord, 'sender'> {
  sender: Omit<OwnerRecord, 'kind'> & { request?: { passwordHash: string | null } };
}

export function senderRecordOf(sender: Sender): PendingRecord['sender'] {
  const { owner, address, inside, profile } = sender;
  if (sender.kind === 'guest') return { kind: 'guest', owner, inside, passwordHash: sender.passwordHash };
  const { maxFileSize, maxTransferSize, maxFiles, typeLists, ownerQuota } = sender.limits;
  const { keepDays, maxKeepDays, permanentLinks, cacheSeconds } = sender.limits;
  const forFiles = { maxFileSize, maxTransferSize, maxFiles, typeLists, ownerQuota };
  const limits = { ...forFiles, keepDays, maxKeepDays, permanentLinks, cacheSeconds };
  return {
    kind: 'owner',
    owner,
    address,
    inside,
    profile: profile && { name: profile.name, email: profile.email },
    limits,
  };
}

export function ownerOfRecord({ limits, ...owner }: OwnerRecord): Owner {
  return {
    ...owner,
    limits: {
      ...limits,
      maxFileSize: limits.maxFileSize ?? Infinity,
      maxTransferSize: limits.maxTransferSize ?? Infinity,
      maxFiles: limits.maxFiles ?? Infinity,
      keepDays: limits.keepDays ?? Infinity,
      maxKeepDays: limits.maxKeepDays ?? Infinity,
      ownerQuota: limits.ownerQuota ?? undefined,
    },
  };
}

function fromVersion02({ sender: { request, ...sender }, order, style }: Version02Record): PendingRecord {
  if (!request) return { sender: { kind: 'owner', ...sender }, order, style };
  const { owner, inside } = sender;
  return { sender: { kind: 'guest', owner, inside, passwordHash: request.passwordHash }, order, style };
}

const keyOf = (token: string): Buffer => createHash('sha256').update(`pending order ${token}`).digest();

/** An order may hold a password, so it is encrypted with the token in its URL, which is not stored. */
export function seal(record: PendingRecord, token: string): Buffer {
  const cipher = createCipheriv('aes-256-gcm', keyOf(token), NONCE);
  return Buffer.concat([cipher.update(JSON.stringify(record)), cipher.final(), cipher.getAuthTag()]);
}

export function unseal(sealed: Uint8Array, token: string): PendingRecord {
  const decipher = createDecipheriv('aes-256-gcm', keyOf(token), NONCE).setAuthTag(sealed.subarray(-TAG_LENGTH));
  const bytes = Buffer.concat([decipher.update(sealed.subarray(0, -TAG_LENGTH)), decipher.final()]);
  if (bytes[0] === V8_MARK) return fromVersion02(deserialize(bytes) as Version02Record);
  return JSON.parse(bytes.toString()) as PendingRecord;
}
