import type { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';
import type { Field, Transfer } from '../shared/wire.js';

/** What a sender may do, as `authorize` returns it or a token's claims say it. Its limits only narrow the service's own. */
export interface Grant {
  /** Any name that is the same for one user everywhere. Without it the sender counts as anonymous. */
  owner?: string;
  maxFileSize?: number | string;
  maxTransferSize?: number | string;
  maxFiles?: number;
  allowedTypes?: string[] | string;
  maxKeepDays?: number;
  /** Links never expire, unless the sender gives `keepDays`. */
  permanentLinks?: boolean;
  /** Browsers and proxies may keep the files of an unrestricted link this long, even once it is deleted. */
  cacheSeconds?: number;
  /** Space for all that this owner has stored. */
  ownerQuota?: number | string;
}

export interface Owned {
  /** The name from `authorize` or from the token. Undefined for an anonymous sender. */
  owner: string | undefined;
  /** Set when a guest sends the files in answer to this file request. `owner` is then the request's. */
  requestId?: string;
}

export interface FileProgress extends Owned {
  name: string;
  received: number;
  /** Undefined while a file of undeclared size is arriving. */
  size: number | undefined;
}

export interface PendingTransfer extends Owned {
  /** `originalPath` is the path as it was sent, where that differs. It is not safe to use as a path. */
  files: { path: string; originalPath?: string; size: number; md5: string; read: () => Readable }[];
  fields: Field[];
  /** The transfer exists, and its only file is to get the name in `files`. A veto leaves it as it was. */
  isRename?: true;
}

export interface CreatedTransfer extends Owned {
  transfer: Transfer;
  fields: Field[];
}

/** A hook's way to say no, with a reason that the sender sees. */
export interface Veto {
  refuse: string;
}

type Awaitable<T> = T | Promise<T>;

export interface Hooks {
  /** Decides who is sending, on every way in and in place of tokens. Returning nothing answers 401, a veto 403. */
  authorize?: (request: FastifyRequest) => Awaitable<Grant | Veto | undefined | null | false>;
  /** Called every few MiB of each file, and when all of it has arrived. */
  onProgress?: (progress: FileProgress) => Awaitable<void>;
  /** Sees the verified files before a link exists. A veto frees them; an error answers 500 and keeps them for a retry. */
  beforeTransfer?: (pending: PendingTransfer) => Awaitable<Veto | undefined | void>;
  /** Called once a transfer is stored, before the sender gets the answer. An error is logged and undoes nothing. */
  onTransfer?: (created: CreatedTransfer) => Awaitable<void>;
}

export const HOOK_NAMES = ['authorize', 'onProgress', 'beforeTransfer', 'onTransfer'] satisfies (keyof Hooks)[];
