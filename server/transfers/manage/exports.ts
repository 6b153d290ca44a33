import { isRefusal, Refusal } from '../../../shared/errors.js';
import type { ExportOrder } from '../../../shared/wire-exports.js';
import { joinedContents } from '../../archive/stored-zip.js';
import type { ZipPart } from '../../archive/streamed-zip.js';
import type { Database } from '../../db/database.js';
import type { ExportRow } from '../../db/export-tables.js';
import type { TransferRow } from '../../db/tables.js';
import { cleanPath, PathNamer } from '../../files/paths.js';
import type { Bytes } from '../../support/bytes.js';
import { newToken } from '../../support/ids.js';
import { mapInTurns, Pacer } from '../../support/slices.js';
import { formatTime, HOUR, isoTime } from '../../support/time.js';
import { checkNetwork, type Reader } from '../download/access.js';
import type { Contents } from '../download/contents.js';
import { checkStreamedEntries, entryCountOfTransfer, type StreamedZips } from '../download/streamed-zips.js';
import { originOf } from '../origin.js';
import type { OwnTransfers } from './own-transfers.js';
import type { TransferSearch } from './transfer-search.js';

const EXPORT_LIFE_MS = HOUR;
/** Exports count against no quota, so a newer one pushes out the oldest. */
const EXPORTS_PER_OWNER = 20;
const ANSWERS_AT_ONCE = 500;

interface Parts {
  db: Database;
  contents: Contents;
  own: OwnTransfers;
  transferSearch: TransferSearch;
  streamedZips: StreamedZips;
}

function asOneName(text: string): string {
  return cleanPath(text.trim().replace(/[/\\:]|^\./g, '_'));
}

/** An answer is known by its guest, and any other transfer by what My files shows. */
function folderNameOf({ requestId, senderName, senderEmail, title, label, createdAt }: TransferRow): string {
  if (requestId === null) return asOneName(title ?? label);
  return asOneName(senderName ?? senderEmail ?? formatTime(createdAt).replace(':', '.'));
}

/** One zip of several of an owner's transfers, with a folder for each. Like an owner's ticket, it spends no download. */
export class Exports {
  constructor(private readonly parts: Parts) {}

  /** It holds the transfers that exist now, and refuses whatever its download would refuse. */
  async create(owner: string, order: ExportOrder, reader: Reader): Promise<ExportRow> {
    const { db, contents } = this.parts;
    const ids: string[] = [];
    let entryCount = 0;
    const pacer = new Pacer();
    for await (const transfer of this.transfersOf(owner, order)) {
      if (pacer.isDue) await pacer.giveWay();
      checkNetwork(transfer, reader);
      entryCount += entryCountOfTransfer(await contents.treeFilesOf(transfer), await contents.emptyFoldersOf(transfer));
      checkStreamedEntries(entryCount, 'Select fewer transfers.');
      ids.push(transfer.id);
    }
    if (ids.length === 0)
      throw new Refusal('request_not_found', 'This request is unknown, or none of its answers is kept.');
    // Oldest first, so that a later answer does not take the folder's name from an earlier one of the same guest.
    if (order.requestId !== undefined) ids.reverse();

    const name = `${await this.nameOf(owner, order)}.zip`;
    const expiresAt = Date.now() + EXPORT_LIFE_MS;
    const row = { token: newToken(), owner, name, transferIds: JSON.stringify(ids), entryCount, expiresAt };
    await db.write(async (trx) => {
      const newest = trx.selectFrom('exports').select('token').where('owner', '=', owner).orderBy('expiresAt', 'desc');
      await trx
        .deleteFrom('exports')
        .where('owner', '=', owner)
        .where('token', 'not in', newest.limit(EXPORTS_PER_OWNER - 1))
        .execute();
      await trx.insertInto('exports').values(row).execute();
    }, owner);
    return row;
  }

  /** Transfers that have ended since the export was made are left out. */
  async open(token: string, reader: Reader): Promise<{ name: string; transfers: TransferRow[]; bytes: Bytes }> {
    const row = await this.parts.db.read
      .selectFrom('exports')
      .selectAll()
      .where('token', '=', /^[\w-]+$/.test(token) ? token : '')
      .where('expiresAt', '>', Date.now())
      .executeTakeFirst();
    const transfers = row ? await this.stillOwned(row) : [];
    if (!row || transfers.length === 0) {
      throw new Refusal('link_ended', 'This download has expired. Ask for it again.', { reason: 'ticket_expired' });
    }
    for (const transfer of transfers) checkNetwork(transfer, reader);
    return {
      name: row.name,
      transfers,
      bytes: this.parts.streamedZips.of(this.partsOf(transfers), row.entryCount, reader.address),
    };
  }

  async sweep(): Promise<void> {
    await this.parts.db.write((trx) => trx.deleteFrom('exports').where('expiresAt', '<=', Date.now()).execute());
  }

  private async *transfersOf(owner: string, { requestId, ids }: ExportOrder): AsyncGenerator<TransferRow> {
    if ((requestId === undefined) === (ids === undefined))
      throw new Refusal('invalid_request', 'An export takes either "requestId" or "ids".');
    for (const id of new Set(ids)) yield await this.parts.own.get(owner, id);
    if (requestId === undefined || !/^\w+$/.test(requestId)) return;
    let after: string | undefined;
    do {
      const page = await this.parts.transferSearch.find(
        { owner, text: '', requestId },
        { after, limit: ANSWERS_AT_ONCE },
      );
      yield* page.rows;
      after = page.next;
    } while (after !== undefined);
  }

  /** Answers outlive their request. */
  private async nameOf(owner: string, { requestId }: ExportOrder): Promise<string> {
    const requests = this.parts.db.read.selectFrom('requests').select('title').where('owner', '=', owner);
    const request = await requests.where('id', '=', requestId ?? '').executeTakeFirst();
    return request ? asOneName(request.title) : `transfers ${isoTime(Date.now()).slice(0, 10)}`;
  }

  private async stillOwned({ owner, transferIds }: ExportRow): Promise<TransferRow[]> {
    const transfers: TransferRow[] = [];
    const pacer = new Pacer();
    for (const id of JSON.parse(transferIds) as string[]) {
      if (pacer.isDue) await pacer.giveWay();
      try {
        transfers.push(await this.parts.own.get(owner, id));
      } catch (error) {
        if (!isRefusal(error, 'transfer_not_found')) throw error;
      }
    }
    return transfers;
  }

  /** Reads the records of one transfer at a time. */
  private async *partsOf(transfers: readonly TransferRow[]): AsyncGenerator<ZipPart> {
    const namer = new PathNamer([]);
    for (const transfer of transfers) {
      const folder = namer.nameFolder(folderNameOf(transfer));
      const { sent, describe } = await this.parts.contents.zipEntriesOf(transfer, originOf(transfer));
      const all = [...(await describe()), ...sent];
      const entries = await mapInTurns(all, (entry) => ({ ...entry, path: `${folder}/${entry.path}` }));
      const joined = joinedContents(entries);
      yield { entries, bytes: joined.read(0, joined.size), time: transfer.createdAt };
    }
  }
}
