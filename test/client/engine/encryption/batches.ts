// What the tests of the encrypting batch share.
import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { createClientWith, createCommons } from '../../../../client/engine/client.js';
import { md5 } from '../../../support/data.js';

export const owner = randomUUID();
export const md5s = (files) => Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, md5(bytes)]));

export async function encrypting(url, files, options) {
  const batch = await createClientWith(createCommons(), { server: url, owner }).encryptedBatch(options);
  for (const [path, bytes] of Object.entries(files)) batch.add(bytes.arrayBuffer ? bytes : new Blob([bytes]), path);
  onTestFinished(() => batch.pause());
  return batch;
}
