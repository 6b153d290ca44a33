// What was sent is what unpacks, by real programs, from both kinds of zip.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Api, bytesAt, call, need, plus } from '../../support/api.js';
import { COMMAND } from '../../support/command.js';
import { eventually, randomData } from '../../support/data.js';
import { rowCounts, scratchFolder, startServer, startService } from '../../support/service.js';
import { unzip } from '../../support/zip.js';

const TEXT = Buffer.from('The same line again.\n'.repeat(2000));
const DATE = new Date('2015-06-01T12:00:01Z');
const LIST =
  'import io, sys, zipfile; print(zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read())).infolist()[2].date_time)';

function unpack(zip, TZ) {
  const [folder, path] = [scratchFolder(), join(scratchFolder(), 'a.zip')];
  writeFileSync(path, zip);
  execFileSync('unzip', ['-q', path], { cwd: folder, env: { ...process.env, TZ } });
  return folder;
}

function expectSurveyIn(folder) {
  const factsOf = (path) => ((stats) => [stats.mtime, stats.mode & 0o111])(statSync(join(folder, 'survey', path)));
  expect([factsOf('run.sh'), factsOf('data.txt')]).toEqual([
    [DATE, 0o111],
    [DATE, 0],
  ]);
  expect(readFileSync(join(folder, 'survey/data.txt'))).toEqual(TEXT);
  expect(readdirSync(join(folder, 'survey/results/none'))).toEqual([]);
}

test('softdrop send keeps dates, executable bits and empty folders, in any time zone', async () => {
  const server = await startServer({}, { env: { TZ: 'Asia/Kathmandu' } });
  const survey = join(scratchFolder(), 'survey');
  mkdirSync(join(survey, 'results/none'), { recursive: true });
  for (const [name, bytes] of [
    ['run.sh', 'true'],
    ['data.txt', TEXT],
  ]) {
    writeFileSync(join(survey, name), bytes);
    utimesSync(join(survey, name), DATE, DATE);
  }
  chmodSync(join(survey, 'run.sh'), 0o700);
  const env = {
    ...process.env,
    HOME: scratchFolder(),
    XDG_STATE_HOME: '',
    XDG_CONFIG_HOME: '',
    TZ: 'Pacific/Auckland',
  };
  const url = execFileSync(process.execPath, [COMMAND, 'send', '--server', server.url, survey], { env })
    .toString()
    .trim();
  await eventually('the compressed zip', () => rowCounts(server.dataDir).files === 3);

  const [compressed, stored] = [await bytesAt(url), await bytesAt(plus(url, 'simple=y'))];
  expect([compressed.length < TEXT.length, stored.length > TEXT.length]).toEqual([true, true]);
  for (const zip of [compressed, stored]) {
    for (const zone of ['UTC', 'America/Los_Angeles']) expectSurveyIn(unpack(zip, zone));
    const piped = scratchFolder();
    execFileSync('sh', ['-c', 'cat | busybox unzip -q -'], { cwd: piped, input: zip });
    expect(readFileSync(join(piped, 'survey/data.txt'))).toEqual(TEXT);
    expect(readdirSync(join(piped, 'survey/results'))).toEqual(['none']);
  }
  // Programs that read only the old field, which has no zone, get UTC.
  expect(execFileSync('python3', ['-c', LIST], { input: compressed }).toString()).toBe('(2015, 6, 1, 12, 0, 0)\n');
});

describe('through the API', () => {
  async function orderOf(more) {
    const api = new Api((await startService()).url);
    const fileId = await api.store(randomData(10));
    return (file, rest) => api.post('transfers', { files: [{ fileId, path: 'top/a', ...file }], ...rest }, more);
  }

  test('a date may be spelled in any of the usual ways, and one that a zip cannot hold is the nearest', async () => {
    const order = await orderOf();
    for (const [modifiedAt, wanted] of [
      ['2015-06-01T14:00:01+02:00', DATE],
      ['2015-06-01 07:00:01.250-0500', DATE],
      ['2015-06-01T13:00:01+01', DATE],
      ['2015-06-01T12:00:01', DATE],
      ['2015-06-01', new Date('2015-06-01T00:00Z')],
      ['1601-01-01T00:00:00Z', new Date(0)],
    ]) {
      const zip = await bytesAt(need(201, await order({ modifiedAt })).url);
      expect(statSync(join(unpack(zip, 'Asia/Tokyo'), 'top/a')).mtime, modifiedAt).toEqual(wanted);
    }
    await unzip(await bytesAt(need(201, await order({ modifiedAt: '+020000-01-01T00:00:00Z' })).url));
    for (const modifiedAt of ['01/06/2015', '2015-13-01', '1433160001', '']) {
      expect(need(400, await order({ modifiedAt })).detail).toMatch(/"modifiedAt" of "top\/a"/);
    }
  });

  test('folders are cleaned like files, and only those that are empty become entries', async () => {
    const order = await orderOf();
    const folders = ['top', 'top/a', '../x/y/', 'x', 'X/Y', '', '..', 'README.TXT'];
    const { names } = await unzip(await bytesAt(need(201, await order({}, { folders })).url));
    expect(names.slice(2)).toEqual(['top/a', 'top/a (2)/', 'x/y/', 'README (2).TXT/']);
  });

  test('a repeat with other dates or folders is another request', async () => {
    const order = await orderOf({ 'idempotency-key': 'k' });
    const { id } = need(201, await order({ modifiedAt: '2015-06-01' }));
    expect(need(201, await order({ modifiedAt: '2015-06-01' })).id).toBe(id);
    need(409, await order({ modifiedAt: '2016-06-01' }));
    need(409, await order({ modifiedAt: '2015-06-01' }, { folders: ['new'] }));
  });
});

test('a compressed zip is removed with its transfer', async () => {
  const service = await startService();
  const api = new Api(service.url);
  const files = [{ fileId: await api.store(TEXT), path: 'a.txt' }];
  const { url, id } = need(201, await api.post('transfers', { files }));
  await eventually('the compressed zip', () => rowCounts(service.dataDir).files === 2);
  expect((await bytesAt(url)).length).toBeLessThan(TEXT.length);
  need(204, await api.request('DELETE', `transfers/${id}`));
  need(410, await call(url));
  expect(rowCounts(service.dataDir).files).toBeUndefined();
});
