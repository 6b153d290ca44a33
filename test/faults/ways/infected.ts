import { ok } from 'node:assert/strict';
import { infected } from '../../support/clamd.js';
import { storePacks } from './batch.js';
import { storeInChunks } from './chunks.js';
import { formMessage } from './whole.js';

/** Nothing else has this name, so a delivery that holds it shows that a transfer was made, even unknown to its sender. */
export const INFECTED_NAME = 'infected.bin';
/** A refusal frees the file, so the repeat of a request whose answer was lost finds nothing. */
const REFUSALS = ['virus_found', 'file_not_found', 'upload_not_found'];

const ROUTES = {
  async order(owner, bytes) {
    const clean = { path: 'clean.bin', bytes: owner.dice.content(30_000) };
    await storePacks(owner, [clean]);
    const files = [
      { path: clean.path, fileId: clean.fileId },
      { path: INFECTED_NAME, fileId: await storeInChunks(owner, bytes) },
    ];
    return owner.post('transfers', { files }, { headers: { 'idempotency-key': owner.dice.hex() } });
  },
  form: ({ network }, bytes) => network.send(formMessage('/perl/soft/ul.pl', [['file', bytes, INFECTED_NAME]])),
  put({ network, headers }, body) {
    const path = `/put/${INFECTED_NAME}`;
    return network.send({ method: 'PUT', path, headers: { ...headers, accept: 'application/json' }, body });
  },
};

/** Whatever befalls the requests, the nodes or clamd, a file with a virus gets no link. */
export async function sendInfected(owner) {
  const { dice, network } = owner;
  const bytes = infected(dice.between(100, 120_000), dice.hex());
  const { status, json, text } = await dice.pick(Object.values(ROUTES))(owner, bytes);
  ok(REFUSALS.includes(json?.code), `An infected file was not refused: ${status} for ${text}`);
  if (json.code === 'virus_found') network.count('viruses found');
}
