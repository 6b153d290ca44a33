import { SECOND } from '../support/time.js';
import { startHttpServer, type HttpServer } from './http-server.js';
import { describeSettings } from './read-settings.js';
import { rehearseUpload } from './rehearsal.js';

/** How long requests get to finish after a signal. Uploads and downloads that are cut then can be resumed. */
const GRACE_MS = 5 * SECOND;

function stopOnSignal(server: HttpServer): void {
  const stop = (signal: NodeJS.Signals): void => {
    // A second signal ends the process at once.
    process.off('SIGTERM', stop).off('SIGINT', stop);
    server.log.info({ signal }, 'Stopping');
    server.stop(GRACE_MS).then(
      () => server.log.info('Stopped'),
      (error: unknown) => {
        server.log.error({ err: error }, 'The service did not stop cleanly');
        process.exit(1);
      },
    );
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
}

export async function serve(args: string[]): Promise<void> {
  if (args.includes('--help') || args.includes('-h'))
    return console.log(`Usage: softdrop serve [flags]\n\n${describeSettings()}`);
  const server = await startHttpServer(args, process.env);
  stopOnSignal(server);
  console.log(`Softdrop is listening on ${server.address}`);
  if (!server.usesSqlite) return;
  await rehearseUpload().catch((error: unknown) =>
    server.log.warn({ err: error }, 'The rehearsal of an upload failed'),
  );
}
