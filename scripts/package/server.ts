// Compiled against the installed package, never run.
import Fastify from 'fastify';
import softdrop from 'softdrop';
import { createClient, openFile } from 'softdrop/client';

await Fastify().register(softdrop, {
  maxFileSize: '1GB',
  onTransfer: ({ transfer }) => console.log(transfer.url.length),
});
// @ts-expect-error A limit is no switch.
await Fastify().register(softdrop, { maxFiles: true });

createClient({ server: 'http://127.0.0.1:3000' })
  .batch()
  .add(await openFile('report.pdf'), 'report.pdf');
