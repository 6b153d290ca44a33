// Wires the parts together. Nothing here knows of HTTP.
import { openBackends, type Backends } from './backends.js';
import { dropEndedWindows } from './db/counters.js';
import type { Database } from './db/database.js';
import { Batches } from './files/batches.js';
import { Files } from './files/files.js';
import { Intake, type ReportProgress } from './files/intake.js';
import { LooseBlobs } from './files/loose-blobs.js';
import { userOf } from './files/sender.js';
import { Space } from './files/space.js';
import type { Hooks } from './hooks.js';
import { openMail } from './notices/open-mail.js';
import { Outbox } from './notices/outbox.js';
import { Webhooks } from './notices/webhooks.js';
import type { Settings } from './settings/declarations.js';
import { DiskStore } from './store/disk.js';
import type { Store } from './store/store.js';
import type { Log } from './support/log.js';
import { SECOND } from './support/time.js';
import { Sweeper } from './sweeper.js';
import { Access } from './transfers/access.js';
import { Contents } from './transfers/contents.js';
import { DownloadTally } from './transfers/download-tally.js';
import { Endings } from './transfers/endings.js';
import { Finder } from './transfers/finder.js';
import { Host } from './transfers/host.js';
import type { Mail } from './transfers/mail.js';
import { TransferMaker } from './transfers/maker.js';
import { OwnTransfers } from './transfers/own-transfers.js';
import { Passwords } from './transfers/passwords.js';
import { ChunkProtocol } from './uploads/chunk-protocol.js';
import { InPlaceKeeper } from './uploads/in-place/in-place-keeper.js';
import { UploadRecords } from './uploads/records.js';
import { StagedKeeper } from './uploads/staged/staged-keeper.js';
import { TusUploads } from './uploads/tus/tus-uploads.js';
import { Uploads } from './uploads/uploads.js';
import { WebUploads } from './uploads/webuploader/web-uploads.js';

/** A lease outlasts this many missed renewals, which come once in each sweep interval. */
const RENEWALS_PER_LEASE = 5;
const SHORTEST_LEASE_MS = 10 * SECOND;

export interface Service {
  settings: Settings;
  hooks: Hooks;
  db: Database;
  store: Store;
  space: Space;
  files: Files;
  intake: Intake;
  batches: Batches;
  uploads: Uploads;
  chunkProtocol: ChunkProtocol;
  webUploads: WebUploads;
  tusUploads: TusUploads;
  maker: TransferMaker;
  contents: Contents;
  access: Access;
  endings: Endings;
  finder: Finder;
  own: OwnTransfers;
  tally: DownloadTally;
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
  const sweepMs = settings.sweepSeconds * SECOND;
  const reportProgress = progressReporter(hooks, log);

  const space = new Space(db, store, settings);
  const loose = new LooseBlobs(db, store, Math.max(SHORTEST_LEASE_MS, RENEWALS_PER_LEASE * sweepMs));
  const files = new Files(db, store, loose, space, settings.unfinishedDays);
  const intake = new Intake(db, store, loose, space, files, reportProgress);
  const batches = new Batches(db, store, loose, space, files, reportProgress);
  if (backends.exclusive) await loose.doomAll();

  const records = new UploadRecords(db, settings.unfinishedDays);
  const keeper =
    store instanceof DiskStore
      ? await InPlaceKeeper.open(db, store, records)
      : new StagedKeeper({ db, store, loose, records, log });
  const uploads = new Uploads(db, records, keeper, space, files, reportProgress);
  const chunkProtocol = new ChunkProtocol(db, uploads, files, store.chunkUnit);

  const outbox = new Outbox(db, log);
  const contents = new Contents(db, files, intake);
  const mail = openMail(settings, db, outbox, contents, files);
  const events = new Webhooks(settings, outbox);
  const host = new Host(hooks, files, log);
  const passwords = new Passwords();
  const maker = new TransferMaker({ settings, log, db, files, space, contents, passwords, host, mail, events });
  const access = new Access(db, passwords, events);
  const endings = new Endings(db, files, events);
  const tally = new DownloadTally(db, events, log);
  const forClients = { db, store, loose, space, files, intake, records, uploads, maker, endings };

  const steps = {
    uploads: () => uploads.sweep(),
    transfers: () => endings.sweep(),
    files: () => files.sweep(),
    blobs: () => loose.sweep(),
    marks: () => endings.forgetOldMarks(),
    counters: () => db.write(dropEndedWindows),
    outbox: () => outbox.sweep(),
  };
  // Leases are renewed apart from the sweep, which may take long.
  const workers = [
    new Sweeper(steps, sweepMs, log),
    new Sweeper({ leases: () => loose.renewLeases() }, sweepMs, log),
    outbox,
    tally,
  ];

  return {
    ...{ settings, hooks, db, store, space, files, intake, batches, uploads, chunkProtocol },
    ...{ maker, contents, access, endings, mail, tally },
    finder: new Finder(db),
    own: new OwnTransfers(db, access),
    webUploads: new WebUploads(forClients),
    tusUploads: new TusUploads(forClients),
    start: () => workers.forEach((worker) => worker.start()),
    async close() {
      await Promise.all(workers.map((worker) => worker.stop()));
      await keeper.close();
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
