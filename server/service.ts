// Wires the parts together. Nothing here knows of HTTP.
import { openBackends, type Backends } from './backends.js';
import { loadBranding, type Branding } from './branding/branding.js';
import { dropEndedWindows } from './db/counters.js';
import type { Database } from './db/database.js';
import { sweepScans } from './db/sweep-scans.js';
import { sweepUsers } from './db/users.js';
import type { Deliveries } from './delivery/deliveries.js';
import { BlobJournal } from './files/blob-journal.js';
import { Files } from './files/files.js';
import { Intake, type ReportProgress } from './files/intake.js';
import type { Hooks } from './hooks.js';
import { Admission } from './limits/admission.js';
import { openMail } from './notices/mail/open-mail.js';
import { Outbox } from './notices/outbox.js';
import { Webhooks } from './notices/webhooks.js';
import { GuestAccess } from './requests/guest-access.js';
import { Handover } from './requests/handover.js';
import { OwnRequests } from './requests/own-requests.js';
import { RequestSweep } from './requests/sweep.js';
import type { VirusScanner } from './scanning/virus-scanner.js';
import type { Settings } from './settings/declarations.js';
import { DiskStore } from './store/disk.js';
import type { Store } from './store/store.js';
import type { Log } from './support/log.js';
import { SECOND } from './support/time.js';
import { Sweeper, watchClock } from './sweeper.js';
import { sweepMovedOrders } from './transfers/create/moved-orders.js';
import { TransferCreator } from './transfers/create/transfer-creator.js';
import { Access } from './transfers/download/access.js';
import { CompressedDownloads } from './transfers/download/compressed-downloads.js';
import { Contents } from './transfers/download/contents.js';
import { DownloadCounter } from './transfers/download/download-counter.js';
import { Selections } from './transfers/download/selections.js';
import { StreamedZips } from './transfers/download/streamed-zips.js';
import { KeptRenderings } from './transfers/download/thumbnails/kept-renderings.js';
import { Thumbnails } from './transfers/download/thumbnails/thumbnails.js';
import { Tickets } from './transfers/download/tickets.js';
import { EarlyLinks } from './transfers/early-links.js';
import { toAll } from './transfers/events.js';
import type { Mail } from './transfers/mail.js';
import { Exports } from './transfers/manage/exports.js';
import { OwnTransfers } from './transfers/manage/own-transfers.js';
import { TransferRemoval } from './transfers/manage/transfer-removal.js';
import { TransferSearch } from './transfers/manage/transfer-search.js';
import { Passwords } from './transfers/passwords.js';
import { ownedBy, TransferHooks } from './transfers/transfer-hooks.js';
import { ZipCompressor } from './transfers/zip-compressor.js';
import { Fragments } from './uploads/fragments/fragments.js';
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
  admission: Admission;
  files: Files;
  intake: Intake;
  journal: BlobJournal;
  records: UploadRecords;
  uploads: Uploads;
  fragments: Fragments;
  reportProgress: ReportProgress | undefined;
  creator: TransferCreator;
  earlyLinks: EarlyLinks;
  contents: Contents;
  access: Access;
  tickets: Tickets;
  selections: Selections;
  compressedDownloads: CompressedDownloads;
  exports: Exports;
  thumbnails: Thumbnails;
  removal: TransferRemoval;
  transferSearch: TransferSearch;
  own: OwnTransfers;
  ownRequests: OwnRequests;
  guests: GuestAccess;
  downloadCounter: DownloadCounter;
  mail: Mail;
  scanner: VirusScanner | undefined;
  deliveries: Deliveries | undefined;
  /** Starts the work that goes on between requests. */
  start(): void;
  close(): Promise<void>;
}

function progressReporter({ onProgress }: Hooks, log: Log): ReportProgress | undefined {
  if (!onProgress) return undefined;
  return ({ owner }, name, received, size) => {
    Promise.resolve({ ...ownedBy(owner), name, received, size })
      .then(onProgress)
      .catch((error: unknown) => log.error({ err: error }, 'The onProgress hook failed'));
  };
}

async function assemble(settings: Settings, hooks: Hooks, log: Log, backends: Backends): Promise<Service> {
  const { db, store } = backends;
  const branding = loadBranding(settings);
  const sweepMs = settings.sweepSeconds * SECOND;
  const reportProgress = progressReporter(hooks, log);

  const leaseMs = Math.max(SHORTEST_LEASE_MS, RENEWALS_PER_LEASE * sweepMs);
  const admission = new Admission(db, store, settings, leaseMs);
  const journal = new BlobJournal(db, store, leaseMs);
  const files = new Files(db, store, journal, admission, settings.unfinishedDays);
  const intake = new Intake({ db, store, journal, admission, files, reportProgress });
  if (backends.exclusive) {
    await journal.scheduleRemovalOfAll();
    await admission.reservations.dropAllLeased();
  }

  const records = new UploadRecords(db, settings.unfinishedDays);
  const chunkStore =
    store instanceof DiskStore
      ? await InPlaceChunkStore.open(db, store, records)
      : new StagedChunkStore({ db, store, journal, records, log });
  const fragments = new Fragments(db, store, journal, records);
  const uploads = new Uploads(db, records, chunkStore, fragments, admission, files, reportProgress);

  const outbox = new Outbox(db, log);
  const zipCompressor = new ZipCompressor({ db, files, intake, admission, log });
  const contents = new Contents(db, files, zipCompressor);
  const { mail, senderNotices } = await openMail({ settings, branding, log, db, outbox, contents, files });
  const events = toAll([new Webhooks(settings, outbox), senderNotices]);
  const transferHooks = new TransferHooks(hooks, files, log);
  const passwords = new Passwords();
  const scanner = settings.clamavUrl
    ? new (await import('./scanning/virus-scanner.js')).VirusScanner(settings.clamavUrl, { settings, db, files, log })
    : undefined;
  const removal = new TransferRemoval({ db, files, admission, zipCompressor, events });
  const deliveryParts = { settings, log, db, outbox, files, contents, removal, events };
  const deliveries = settings.deliverTo
    ? await (await import('./delivery/deliveries.js')).Deliveries.open(settings.deliverTo, deliveryParts)
    : undefined;
  const creator = new TransferCreator({
    settings,
    log,
    db,
    files,
    admission,
    contents,
    zipCompressor,
    passwords,
    transferHooks,
    scanner,
    mail,
    events: toAll([events, deliveries]),
    answers: new Handover(settings, db, admission),
  });
  const earlyLinks = new EarlyLinks(db, settings.unfinishedDays);
  const access = new Access(db, passwords);
  const tickets = new Tickets(db, events);
  const downloadCounter = new DownloadCounter(db, events, log);
  const selections = new Selections(contents);
  const transferSearch = new TransferSearch(db);
  const own = new OwnTransfers({ settings, db, tickets, contents, passwords, transferHooks, mail });
  const streamedZips = new StreamedZips();
  const exports = new Exports({ db, contents, own, transferSearch, streamedZips });
  const requestSweep = new RequestSweep({ db, admission, files, uploads });

  const steps = {
    'unfinished answers': () => requestSweep.freeUnfinished(),
    uploads: () => uploads.sweep(),
    transfers: () => removal.sweep(),
    requests: () => requestSweep.forgetEnded(),
    files: () => files.sweep(),
    blobs: () => journal.sweep(),
    reservations: () => admission.reservations.sweep(),
    'early links': () => earlyLinks.sweep(),
    tombstones: () => removal.sweepTombstones(),
    exports: () => exports.sweep(),
    'moved orders': () => sweepMovedOrders(db),
    counters: () => db.write(dropEndedWindows),
    users: () => db.write(sweepUsers),
    scans: () => db.write(sweepScans),
    outbox: () => outbox.sweep(),
    reminders: async () => senderNotices?.remind(),
  };
  const leases = {
    'leases of blobs': () => journal.renewLeases(),
    'leases of reservations': () => admission.reservations.renewLeases(),
  };
  const clock = await watchClock(db, sweepMs, log);
  const sweeper = new Sweeper(steps, sweepMs, log, () => clock.isTrusted());
  // Leases are renewed apart from the sweep, which may take long.
  const workers = [sweeper, new Sweeper(leases, sweepMs, log), outbox, downloadCounter];

  return {
    ...{ settings, branding, hooks, db, store, admission, files, intake, journal, records, uploads, reportProgress },
    fragments,
    ...{ creator, contents, access, tickets, removal, mail, scanner, deliveries, downloadCounter },
    ...{ selections, transferSearch, own, exports, earlyLinks },
    compressedDownloads: new CompressedDownloads(contents, selections, streamedZips),
    thumbnails: new Thumbnails(new KeptRenderings({ settings, db, files, intake, admission, log }), log),
    ownRequests: new OwnRequests({ settings, db, admission, passwords, mail }),
    guests: new GuestAccess(settings, db, access),
    start: () => workers.forEach((worker) => worker.start()),
    async close() {
      await Promise.all(workers.map((worker) => worker.stop()));
      deliveries?.close();
      await scanner?.stop();
      await zipCompressor.stop();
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
