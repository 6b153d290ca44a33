import { Readable } from 'node:stream';
import { isRefusal, Refusal } from '../../shared/errors.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import {
  MAX_CLAIMED_LINKS,
  type Claim,
  type ClaimedFile,
  type ClaimOptions,
  type SignedUrl,
  type SignedUrlOptions,
} from '../../shared/wire-claims.js';
import type { Database } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import type { Files } from '../files/files.js';
import { userOf } from '../limits/sender.js';
import { isoTime, SECOND } from '../support/time.js';
import { isClaimed, type ClaimedRow } from '../transfers/claimed.js';
import type { Contents } from '../transfers/download/contents.js';
import type { TransferRemoval } from '../transfers/manage/transfer-removal.js';
import { LINK_PATHS, linksOf } from '../transfers/view.js';
import { contentTypeOf } from './content-type.js';
import { findTransfer } from './find-transfer.js';
import { ClaimRefused, type Submitted } from './refusals.js';
import { signedUrlOf } from './signed-urls.js';
import { checkClaimable, takeOver, type Terms } from './take-over.js';

const FILES_READ_AT_ONCE = 8;

interface Parts {
  db: Database;
  files: Files;
  contents: Contents;
  removal: TransferRemoval;
}

interface Found {
  link: Submitted;
  row: TransferRow;
}

/** A form submits an empty entry for a field without files, and the widget's `value` has spaces between its links. */
function splitLinks(values: readonly unknown[]): Submitted[] {
  // A visitor can make a parser give an object, by `name[key]=…`. It is then refused like any other unknown link.
  const texts = values.flatMap((value) => (typeof value === 'string' ? (value.match(/\S+/g) ?? []) : ['']));
  if (texts.length > MAX_CLAIMED_LINKS) throw new ClaimRefused('too_many', { number: MAX_CLAIMED_LINKS + 1 });
  return texts.map((text, index) => ({ text, number: index + 1 }));
}

function notClaimed(): Refusal {
  return new Refusal('transfer_not_found', 'No claimed transfer has this id.', { reason: 'gone' });
}

function checkPosition({ fileCount }: TransferRow, position: number): void {
  if (Number.isInteger(position) && position >= 0 && position < fileCount) return;
  throw new Refusal('not_found', `The transfer has ${fileCount} files, numbered from 0.`);
}

/** What an application does with the links that its forms submit. The caller has checked that it is the application. */
export class Claims {
  constructor(private readonly parts: Parts) {}

  /** Claims all the links or none. Claiming one again gives the same answer. */
  async claim(links: readonly unknown[], options: ClaimOptions, baseUrl: string): Promise<Claim[]> {
    const { read } = this.parts.db;
    const terms = { owner: options.owner?.toString(), isPrivate: options.private ?? false };
    const found: Found[] = [];
    for (const link of splitLinks(links)) {
      const row = await findTransfer(read, link.text, terms.owner !== undefined);
      found.push({ link, row: await checkClaimable(read, row, link, terms) });
    }
    // The files are read first, so that a claim that fails for any reason has changed nothing.
    const described = new Map<string, Claim>();
    const claims: Claim[] = [];
    for (const { link, row } of found) {
      const claim = described.get(row.id) ?? (await this.describe({ link, row }, baseUrl));
      described.set(row.id, claim);
      claims.push(claim);
    }
    if (found.length > 0) await this.takeOverAll(found, terms);
    return claims;
  }

  /** Each block is verified before it is given. */
  async read(id: string, position: number): Promise<Readable> {
    const transfer = await this.get(id);
    checkPosition(transfer, position);
    const download = await this.parts.contents.open(transfer, position);
    return Readable.from(download.read(0, download.size), { objectMode: false });
  }

  /** Stores nothing, so a page can sign a URL for each of its pictures. */
  async signedUrl(id: string, { file, seconds }: SignedUrlOptions, baseUrl: string): Promise<SignedUrl> {
    const transfer = await this.get(id);
    if (file !== undefined) checkPosition(transfer, file);
    const expiresAt = Date.now() + Math.ceil(seconds * SECOND);
    const url = signedUrlOf({ transfer, expiresAt, file }, baseUrl, file === undefined ? 'simple=y' : `file=${file}`);
    return { url, expiresAt: isoTime(expiresAt) };
  }

  /** Succeeds if the transfer is gone already, so that it can be repeated. */
  async remove(id: string): Promise<void> {
    const { db, removal } = this.parts;
    const row = await this.find(id);
    // An earlier removal may not be synced to disk yet. An empty transaction waits for that.
    if (!row) return db.write(() => Promise.resolve());
    if (!isClaimed(row)) throw notClaimed();
    await removal.delete(row, { evenIfClaimed: true });
  }

  /** Checks again under the owners' locks, since a sender may have changed or deleted a transfer in the meantime. */
  private takeOverAll(found: readonly Found[], terms: Terms): Promise<void> {
    const owners = found.map(({ row }) => row.owner);
    return this.parts.db.write(async (trx) => {
      for (const { link, row } of found) {
        await takeOver(trx, await checkClaimable(trx, await this.find(row.id, trx), link, terms), terms);
      }
    }, owners);
  }

  private async describe({ link, row }: Found, baseUrl: string): Promise<Claim> {
    const owner = userOf(row.owner);
    try {
      return {
        id: row.id,
        url: linksOf(row, baseUrl).url,
        ...(owner !== undefined && { owner }),
        fields: await this.parts.contents.fieldsOf(row),
        files: await this.describeFiles(row, baseUrl),
      };
    } catch (error) {
      throw isRefusal(error, 'link_ended', 'file_not_found') ? new ClaimRefused('unknown', link) : error;
    }
  }

  private async describeFiles(row: TransferRow, baseUrl: string): Promise<ClaimedFile[]> {
    const entries = await this.parts.contents.entriesOf(row);
    const files: ClaimedFile[] = [];
    await forEachAtOnce(entries.entries(), FILES_READ_AT_ONCE, async ([position, entry]) => {
      const { path, originalPath, size, md5, modifiedAt } = entry;
      files[position] = {
        ...{ path, originalPath: originalPath ?? path, size, md5 },
        type: await contentTypeOf(this.parts.files, entry),
        ...(modifiedAt !== null && { modifiedAt: isoTime(modifiedAt) }),
        url: `${baseUrl}/${LINK_PATHS.download}/${row.token}?file=${position}`,
      };
    });
    return files;
  }

  private async find(id: string, queries = this.parts.db.read): Promise<TransferRow | undefined> {
    // A link in place of an id must not pass for a transfer that is gone.
    if (typeof id !== 'string' || !/^[\da-f]{32}$/.test(id)) throw notClaimed();
    return queries.selectFrom('transfers').selectAll().where('id', '=', id).executeTakeFirst();
  }

  private async get(id: string): Promise<ClaimedRow> {
    const row = await this.find(id);
    if (row && isClaimed(row)) return row;
    throw notClaimed();
  }
}
