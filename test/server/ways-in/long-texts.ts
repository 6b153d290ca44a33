// Texts that are within the limits, and whose handling would grow with their square but for a guard. The service runs
// with a ceiling on its CPU time, which a busy machine does not bring closer, and the system ends it there.
import { expect } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { postSoft, SOFT_PATH } from '../../support/forms.js';
import { body, FORM, part } from '../../support/multipart.js';
import { startServer } from '../../support/service.js';
import { unzipAt } from '../../support/zip.js';

/** Several times what the start and any one text take together, and a fraction of what a missing guard costs. */
const CPU_SECONDS = 10;

const file = ['f', 'x', 'a.txt'];
const marks = `a${'\u0301'.repeat(250_000)}${'\u0323'.repeat(250_000)}`;
const letters = Array.from({ length: 300_000 }, (_, n) => String.fromCharCode(0x4e00 + (n % 20_000))).join('');

export const startWithCpuCeiling = (command) =>
  startServer({ FORWARD_DOMAINS: 'example.org' }, { wrapper: ['prlimit', `--cpu=${CPU_SECONDS}`], command });

const refusing = (name, reason, values) => async (server) => {
  const answers = [];
  for (const value of values) answers.push(await postSoft(server, [file, [name, value]]));
  for (const answer of answers) expect(need(400, answer).detail).toMatch(reason);
};

/** `withoutGuard` is a change for `plant`, with which test/faults shows that each of these can fail. */
export const LONG_TEXTS = [
  {
    about: 'a long number of days is refused',
    withoutGuard: ['../shared/numbers.js', 'MAX_LENGTH = 100', 'MAX_LENGTH = Infinity'],
    send: refusing('_soft_keep_days', /number of days/, [`${'1'.repeat(1_000_000)}!`, marks]),
  },
  {
    about: 'a long forward URL is refused',
    withoutGuard: ['transfers/forward.js', 'text.length > MAX_URL_LENGTH', 'false'],
    send: refusing('_soft_forward_url', /4096 characters/, [
      // A fast machine parses one of these within the ceiling.
      ...Array(10).fill(`https://${letters}/`),
      `https://example.org/${'a'.repeat(4096)}`,
    ]),
  },
  {
    about: 'a field of combining marks is kept whole, and its transfer can be found',
    withoutGuard: ['transfers/labels.js', '{30}', '{30}$^'],
    async send(server) {
      const [api, fields] = [new Api(server.url), [['note', `${marks} cafe\u0301`]]];
      const { id, url } = await api.send('x', { fields });
      expect((await unzipAt(url)).fields).toEqual(fields);
      expect(need(200, await api.request('GET', 'transfers?q=caf%C3%A9')).transfers).toMatchObject([{ id }]);
    },
  },
  {
    about: 'a long _charset_ is not looked up again for each field',
    withoutGuard: ['multipart/charsets.js', 'MAX_LABEL_LENGTH = 64', 'MAX_LABEL_LENGTH = Infinity'],
    async send(server) {
      const fields = Array.from({ length: 9000 }, (_, n) => [`f${n}`, 'x']);
      const { url } = need(200, await postSoft(server, [['_charset_', 'x_'.repeat(450_000)], ...fields, file]));
      expect((await unzipAt(url)).fields).toEqual(fields);
    },
  },
  {
    about: "a group's long header is not read again for each part in it",
    withoutGuard: ['multipart/entries.js', '!this.known ||', 'true ||'],
    async send(server) {
      const nest = (parts, boundary) =>
        part(
          `name="all"${';a'.repeat(8000)}`,
          body(parts, boundary),
          `Content-Type: multipart/mixed; boundary=${boundary}`,
        );
      const form = body([nest([nest(Array(9000).fill(part('')), 'D')], 'C'), part('name="f"; filename="a"')]);
      const init = { method: 'POST', headers: { 'content-type': FORM }, body: form };
      const { url } = need(200, await call(server.url + SOFT_PATH, init));
      expect((await unzipAt(url)).fields).toEqual(Array(9000).fill(['all', 'x']));
    },
  },
];
