import { expect, test } from 'vitest';
import { bytesAt, call, need } from '../../../support/api.js';
import { sendFiles } from '../../../support/links.js';

const ENDINGS = ['/', '//', '.', '...', ',', ';', ':', '!', '?', ')', ').', ']', '>', "'", '"', '*', '**', '_', '-'];
const FOREIGN_ENDINGS = ['。', '）', '،', '”', '»', '…', '%20', '%C2%A0', '%E2%80%8B', '%0A', '/notes.zip'];

test('every kind of link works with what a sentence leaves after it', async () => {
  const { url, pageUrl, deleteUrl, api, id } = await sendFiles([['a.txt', 'content']], { simple: true });
  const ticket = `${need(201, await api.post(`transfers/${id}/tickets`)).url}?simple=y`;
  for (const ending of [...ENDINGS, ...FOREIGN_ENDINGS.slice(0, -1)]) {
    for (const link of [url, ticket]) expect((await call(link + ending)).text, ending).toBe('content');
  }
  for (const ending of [...ENDINGS, ...FOREIGN_ENDINGS]) {
    expect((await call(url.split('?')[0] + ending)).headers.get('content-type'), ending).toBe('application/zip');
    for (const page of [pageUrl, deleteUrl]) {
      const stylesheet = /href="([^"]*site\.css)"/.exec((await call(page + ending)).text)[1];
      need(200, await call(new URL(stylesheet, page + ending)));
    }
  }
  for (const wrong of [`${pageUrl}x`, pageUrl.slice(0, -1), `${pageUrl.slice(0, -1)}.`]) need(404, await call(wrong));
});

test('parameters count however they were appended', async () => {
  const { url, pageUrl } = await sendFiles([['a.txt', 'content']], { maxDownloads: 100 });
  const tails = [
    '&simple=y&download=y',
    '?simple=y?download=y',
    '?simple=y&?download=y',
    '??simple=y&&download=y',
    '/?simple=y/?download=y',
    '/simple=y/download=y',
    '?simple=y&amp;download=y',
    '?simple=y;download=y',
    '%3Fsimple=y%26download=y',
    '?Simple=Y&DOWNLOAD=Yes',
    '?simple=y&download',
    '.?file=0&download=y).',
    `&utm_campaign=${'x'.repeat(120)}&simple=y&download=y`,
  ];
  for (const tail of tails) expect(String(await bytesAt(url + tail)), tail).toBe('content');
  expect(String(await bytesAt(`${pageUrl}?download=y`))).toBe('content');
});

test('a client that knows only ASCII names gets ones that it can read and tell apart', async () => {
  const { url } = await sendFiles(['März café.pdf', '计划.txt', '报告.txt'].map((name) => [name, 'x']));
  const names = [];
  for (const file of [0, 1, 2]) {
    names.push(/filename="(.*?)"/.exec((await call(`${url}?file=${file}`)).headers.get('content-disposition'))[1]);
  }
  expect(names).toEqual(['Marz cafe.pdf', ...Array(2).fill(expect.stringMatching(/^__-[\w-]{6}\.txt$/))]);
  expect(names[1]).not.toBe(names[2]);
});
