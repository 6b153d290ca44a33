// Wires the parts together. Nothing here knows of HTTP.
import { openBackends, type Backends } from './backends.js';
import { loadBranding, type Branding } from './branding/branding.js';
import { dropEndedWindows } from './db/counters.js';
import type { Database } from './db/database.js';
import { BlobJournal } from './files/blob-journal.js';
import { Files } from './files/files.js';
import { Intake, type ReportProgress } from './files/intake.js';
import type { Hooks } from './hooks.js';
import { Quotas } from './limits/quotas.js';
import { userOf } from './limits/sender.js';
import { openMail } from './notices/mail/open-mail.js';
import { Outbox } from './notices/outbox.js';
import { Webhooks } from './notices/webhooks.js';
import type { Settings } from './settings/declarations.js';
import { DiskStore } from './store/disk.js';
import type { Store } from './store/store.js';
import type { Log } from './support/log.js';
import { SECOND } from './support/time.js';
import { Sweeper } from './sweeper.js';
import { TransferCreator } from './transfers/create/transfer-creator.js';
import { Access } from './transfers/download/access.js';
import { Contents } from './transfers/download/contents.js';
import { DownloadCounter } from './transfers/download/download-counter.js';
import { toAll } from './transfers/events.js';
import type { Mail } from './transfers/mail.js';
import { OwnTransfers } from './transfers/manage/own-transfers.js';
import { TransferRemoval } from './transfers/manage/transfer-removal.js';
import { TransferSearch } from './transfers/manage/transfer-search.js';
import { Passwords } from './transfers/passwords.js';
import { TransferHooks } from './transfers/transfer-hooks.js';
import { InPlaceChunkStore } from './uploads/in-place/in-place-chunk-store.js';
import { UploadRecords } from './uploads/records.js';
import { StagedChunkStore } from './uploads/staged/staged-chunk-store.js';
import { Uploads } from './uploads/uploads.js';

/** A lease outlasts this many missed renewals, which come once in each sweep interval. */
const RENEWALS_PER_LEASE = 5;
const SHORTEST_LEASE_MS = 10 * SECOND;

export interface Service {
  settings: Settings;
  branding: Branding;
  hooks: Hooks;
  db: Database;
  store: Store;
  quotas: Quotas;
  files: Files;
  intake: Intake;
  journal: BlobJournal;
  records: UploadRecords;
  uploads: Uploads;
  reportProgress: ReportProgress | undefined;
  creator: TransferCreator;
  contents: Contents;
  access: Access;
  removal: TransferRemoval;
  transferSearch: TransferSearch;
  own: OwnTransfers;
  downloadCounter: DownloadCounter;
  mail: Mail;
  /** Starts the work that goes on between requests. */
  start(): void;
  close(): Promise<void>;
}

function progressReporter({ onProgress }: Hooks, log: Log): ReportProgress | undefined {
  if (!onProgress) return undefined;
  return ({ owner }, name, received, size) => {
    Promise.resolve({ owner: userOf(owner), name, received, size })
      .then(onProgress)
      .catch((error: unknown) => log.error({ err: error }, 'The onProgress hook failed'));
  };
}

async function assemble(settings: Settings, hooks: Hooks, log: Log, backends: Backends): Promise<Service> {
  const { db, store } = backends;
  const branding = loadBranding(settings);
  const sweepMs = settings.sweepSeconds * SECOND;
  const reportProgress = progressReporter(hooks, log);

  const quotas = new Quotas(db, store, settings);
  const journal = new BlobJournal(db, store, Math.max(SHORTEST_LEASE_MS, RENEWALS_PER_LEASE * sweepMs));
  const files = new Files(db, store, journal, quotas, settings.unfinishedDays);
  const intake = new Intake(db, store, journal, quotas, files, reportProgress);
  if (backends.exclusive) await journal.scheduleRemovalOfAll();

  const records = new UploadRecords(db, settings.unfinishedDays);
  const chunkStore =
    store instanceof DiskStore
      ? await InPlaceChunkStore.open(db, store, records)
      : new StagedChunkStore({ db, store, journal, records, log });
  const uploads = new Uploads(db, records, chunkStore, quotas, files, reportProgress);

  const outbox = new Outbox(db, log);
  const contents = new Contents(db, files, intake);
  const { mail, senderNotices } = await openMail({ settings, branding, log, db, outbox, contents, files });
  const events = toAll([new Webhooks(settings, outbox), senderNotices]);
  const transferHooks = new TransferHooks(hooks, files, log);
  const passwords = new Passwords();
  const creator = new TransferCreator({
    settings,
    log,
    db,
    files,
    quotas,
    contents,
    passwords,
    transferHooks,
    mail,
    events,
  });
  const access = new Access(db, passwords, events);
  const removal = new TransferRemoval(db, files, events);
  const downloadCounter = new DownloadCounter(db, events, log);

  const steps = {
    uploads: () => uploads.sweep(),
    transfers: () => removal.sweep(),
    files: () => files.sweep(),
    blobs: () => journal.sweep(),
    tombstones: () => removal.sweepTombstones(),
    counters: () => db.write(dropEndedWindows),
    outbox: () => outbox.sweep(),
    reminders: async () => senderNotices?.remind(),
  };
  // Leases are renewed apart from the sweep, which may take long.
  const workers = [
    new Sweeper(steps, sweepMs, log),
    new Sweeper({ leases: () => journal.renewLeases() }, sweepMs, log),
    outbox,
    downloadCounter,
  ];

  return {
    ...{ settings, branding, hooks, db, store, quotas, files, intake, journal, records, uploads, reportProgress },
    ...{ creator, contents, access, removal, mail, downloadCounter },
    transferSearch: new TransferSearch(db),
    own: new OwnTransfers(db, access),
    start: () => workers.forEach((worker) => worker.start()),
    async close() {
      await Promise.all(workers.map((worker) => worker.stop()));
      await chunkStore.close();
      await backends.close();
    },
  };
}

export async function openService(settings: Settings, hooks: Hooks, log: Log): Promise<Service> {
  const backends = await openBackends(settings);
  return assemble(settings, hooks, log, backends).catch(async (error: unknown) => {
    await backends.close();
    throw error;
  });
}
