// What an operator sees of the service. None of it holds a link or anything else that gives a transfer's bytes.
import type * as wire from '../../shared/wire-lists.js';
import type { Database, Queries } from '../db/database.js';
import { badCursor, newestFirst, olderThan, pageOf, positionOf, type PageRequest } from '../db/paging.js';
import type { OutboxRow, TransferRow, UploadRow } from '../db/tables.js';
import { receivedBytes } from '../db/upload-queries.js';
import { chargedBytes, TOTAL_SCOPE } from '../limits/quotas.js';
import { userOf } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import type { Store } from '../store/store.js';
import { fingerprint } from '../support/ids.js';
import { VERSION } from '../support/package-files.js';
import { scrub } from '../support/scrub.js';
import { isoTime } from '../support/time.js';
import { searchable } from '../transfers/labels.js';
import type { Caption } from '../transfers/manage/search-terms.js';
import type { SearchQuery, TransferSearch } from '../transfers/manage/transfer-search.js';
import { factsOf } from '../transfers/view.js';
import { describeOwners, ownerName } from './owners.js';

export interface TransferQuery extends Pick<SearchQuery, 'text' | 'orderBy'> {
  /** As the admin API names owners. */
  owner: string | undefined;
}

/** An operator searches by who sent a transfer, and never by who got it or by its message. */
async function captionsOf(_queries: Queries, transfers: Caption[]): Promise<Map<string, string>> {
  return new Map(
    transfers.map(({ id, title, owner, formOwner, senderName, senderEmail }) => [
      id,
      searchable([title, userOf(owner), formOwner, senderName, senderEmail && `<${senderEmail}>`].join(' ')),
    ]),
  );
}

/** An anonymous owner's id must be whole, or short words would hit it by chance. */
function isOwnerNamed(text: string): (transfer: Caption) => boolean {
  const name = searchable(text).trim();
  return ({ owner }) => [name, `anonymous:${name}`].includes(searchable(ownerName(owner)));
}

function subjectOf({ payload }: OutboxRow): string {
  const { to, type, transferId } = JSON.parse(payload) as Partial<Record<string, string>>;
  return to ?? type ?? transferId ?? '';
}

/** The id of a tus upload is its sender's secret, so the admin API knows uploads by this instead. */
function handleOf({ createdAt, id }: UploadRow): string {
  return `${createdAt}-${fingerprint(id).slice(0, 16)}`;
}

export class Reports {
  constructor(
    private readonly parts: { db: Database; store: Store; settings: Settings; transferSearch: TransferSearch },
  ) {}

  async overview(): Promise<wire.Overview> {
    const { db, store, settings } = this.parts;
    const space = await db.read
      .selectFrom('space_used')
      .selectAll()
      .where('scope', '=', TOTAL_SCOPE)
      .executeTakeFirst();
    const { transfers } = await db.read
      .selectFrom('transfers')
      .select(({ fn }) => fn.countAll().as('transfers'))
      .executeTakeFirstOrThrow();
    const notices = await db.read
      .selectFrom('outbox')
      .select(({ fn }) => [fn.countAll().as('all'), fn.count('failedAt').as('failed')])
      .executeTakeFirstOrThrow();
    const free = await store.freeSpace();
    return {
      version: VERSION,
      uploadsEnabled: settings.uploads,
      transfers: Number(transfers),
      openUploads: space?.openUploads ?? 0,
      usedBytes: chargedBytes(space),
      totalQuota: settings.totalQuota,
      freeBytes: free === Infinity ? undefined : free,
      waitingNotices: Number(notices.all) - Number(notices.failed),
      failedNotices: Number(notices.failed),
    };
  }

  /** `text` may also name an owner or a sender, or be a transfer's id or link, which is what a complaint comes with. */
  async transfers({ text, owner, orderBy }: TransferQuery, page: PageRequest): Promise<wire.AllTransfers> {
    // An anonymous owner is known here by a hash, which no index finds.
    const byOwner =
      owner === undefined || userOf(owner) !== undefined
        ? { owner }
        : { owner: undefined, only: (transfer: Caption) => ownerName(transfer.owner) === owner };
    const search = { ...byOwner, withClaimed: true, text, orderBy, captionsOf, also: isOwnerNamed(text) };
    const { rows, next } = await this.parts.transferSearch.find(search, page);
    const describe = await describeOwners(this.parts.db.read, rows);
    const transfers = rows.map((row) => ({
      ...factsOf(row),
      ...describe(row.owner),
      formOwner: row.formOwner ?? undefined,
    }));
    return { transfers, next };
  }

  async transfer(id: string): Promise<TransferRow | undefined> {
    if (!/^[\w-]+$/.test(id)) return undefined;
    return this.parts.db.read.selectFrom('transfers').selectAll().where('id', '=', id).executeTakeFirst();
  }

  async uploads({ after, limit }: PageRequest): Promise<wire.OpenUploads> {
    const from = after === undefined ? positionOf(after) : await this.upload(after);
    const found = await this.parts.db.read
      .selectFrom('uploads')
      .selectAll()
      .select(receivedBytes.as('received'))
      .where('fileId', 'is', null)
      // The upload that ended the page before may be gone by now. Its time still places the next.
      .where(olderThan(from ?? { createdAt: positionOf(after).createdAt, id: '' }))
      .orderBy('createdAt', 'desc')
      .orderBy('id', 'desc')
      .limit(limit + 1)
      .execute();
    const { rows, next } = pageOf(found, limit, handleOf);
    const describe = await describeOwners(this.parts.db.read, rows);
    const uploads = rows.map((row) => ({
      id: handleOf(row),
      name: row.name,
      ...describe(row.owner),
      address: row.address ?? undefined,
      protocol: row.protocol,
      size: row.sizeKnown ? row.size : undefined,
      received: Number(row.received),
      createdAt: isoTime(row.createdAt),
      expiresAt: isoTime(row.expiresAt),
    }));
    return { uploads, next };
  }

  async upload(handle: string): Promise<UploadRow | undefined> {
    const createdAt = Number(/^(\d{1,15})-/.exec(handle)?.[1] ?? 0);
    const open = this.parts.db.read.selectFrom('uploads').selectAll().where('fileId', 'is', null);
    return (await open.where('createdAt', '=', createdAt).execute()).find((row) => handleOf(row) === handle);
  }

  /** Mails, webhooks and deliveries whose last attempt failed. */
  async notices(page: PageRequest): Promise<wire.FailedNotices> {
    const query = this.parts.db.read.selectFrom('outbox').selectAll().where('lastError', 'is not', null);
    const { rows, next } = await newestFirst(query, page);
    const notices = rows.map((row) => ({
      id: row.id,
      kind: row.kind,
      about: subjectOf(row),
      createdAt: isoTime(row.createdAt),
      attempts: row.attempts,
      error: scrub(row.lastError ?? ''),
      nextAttemptAt: row.failedAt === null ? isoTime(row.dueAt) : undefined,
    }));
    return { notices, next };
  }

  /** Of the transfers that are stored now, in alphabetical order. */
  async formOwners({ after = '', limit }: PageRequest): Promise<wire.FormOwners> {
    if (after.includes('\0')) throw badCursor();
    const found = await this.parts.db.read
      .selectFrom('transfers')
      .select(({ fn }) => ['formOwner', fn.countAll().as('transfers'), fn.max('createdAt').as('lastUsedAt')])
      .where('formOwner', '>', after)
      .$narrowType<{ formOwner: string }>()
      .groupBy('formOwner')
      .orderBy('formOwner')
      .limit(limit + 1)
      .execute();
    const { rows, next } = pageOf(found, limit, (last) => last.formOwner);
    const formOwners = rows.map((row) => ({
      ...row,
      transfers: Number(row.transfers),
      lastUsedAt: isoTime(row.lastUsedAt),
    }));
    return { formOwners, next };
  }
}
