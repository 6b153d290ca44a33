// pending-orders-0.2.json has two rows of `pending_orders`, as version 0.2.0 wrote them while its scanner was down.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ownerOfRecord, seal, senderRecordOf, unseal } from '../../../server/ways-in/forms/pending-record.js';

const released = JSON.parse(readFileSync(new URL('pending-orders-0.2.json', import.meta.url), 'utf8'));
const open = ({ sealed, token }) => unseal(Buffer.from(sealed, 'base64'), token);
const orderOf = (path, fields) => ({
  files: [{ fileId: expect.stringMatching(/^[\da-f]{32}$/), path }],
  fields,
  options: {},
  baseUrl: 'http://127.0.0.1:39417',
});

const ANN = {
  kind: 'owner',
  owner: 'proxy:ann',
  address: null,
  inside: false,
  profile: { name: 'ann', email: null },
  limits: {
    maxFileSize: 25 * 2 ** 20,
    maxTransferSize: 200 * 2 ** 30,
    maxFiles: 50_000,
    typeLists: [['.txt']],
    keepDays: 7,
    maxKeepDays: 30,
    permanentLinks: false,
    ownerQuota: 2 ** 20,
  },
};

test("an owner's form that 0.2 stored opens, with its limits and its password", () => {
  const { sender, order, style } = open(released.form);
  expect(ownerOfRecord(sender)).toEqual(ANN);
  expect([order, style]).toEqual([
    orderOf('form.txt', Object.entries({ case: '17', _soft_password: 'open sesame' })),
    'form',
  ]);
});

test("a guest's PUT that 0.2 stored opens as a guest's", () => {
  const { id, passwordHash } = released.request;
  expect(open(released.guest)).toEqual({
    sender: { kind: 'guest', owner: expect.stringMatching(`^guest:${id}:.*:proxy:ann$`), inside: false, passwordHash },
    order: orderOf('answer.txt', [['senderName', 'Gus']]),
    style: 'link',
  });
});

test('a record has the names that stored ones have, and nothing else of its sender', () => {
  const stored = (sender) => unseal(seal({ sender: senderRecordOf(sender) }, 'token'), 'token').sender;
  expect(stored({ ...ANN, internal: 1, limits: { ...ANN.limits, internal: 1 } })).toStrictEqual(ANN);
  const guest = { kind: 'guest', owner: 'guest:1:2:proxy:ann', inside: true, passwordHash: null };
  expect(stored({ ...guest, address: null, limits: ANN.limits, request: { title: 'Scans' } })).toStrictEqual(guest);

  const unlimited = { ...ANN, limits: { ...ANN.limits, maxTransferSize: Infinity, ownerQuota: undefined } };
  expect(ownerOfRecord(stored(unlimited))).toEqual(unlimited);
});

test('a record opens only with its token', () => {
  expect(() => open({ ...released.form, token: released.guest.token })).toThrow('unable to authenticate');
});
