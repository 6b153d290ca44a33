import { expect, test } from 'vitest';
import { call, need } from '../../support/api.js';
import { startService } from '../../support/service.js';

test('an option in the address of the home page’s form counts', async () => {
  const { url } = await startService();
  const body = new FormData();
  body.append('keepDays', '3');
  body.append('files', new Blob(['secret']), 'a.txt');
  const answer = await call(`${url}/send-files?password=sesame`, { method: 'POST', body });
  expect(answer.status).toBe(200);
  const link = `${url}/d/${/\/p\/([\w-]+)/.exec(answer.text)[1]}?simple=y`;
  expect((await call(link)).status).toBe(401);
  need(200, await call(link, { headers: { authorization: `Basic ${btoa(':sesame')}` } }));
});
