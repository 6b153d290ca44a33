import { expect, test } from 'vitest';
import { call } from '../../support/api.js';
import { startService } from '../../support/service.js';

test("the home page follows the host application's verdict on the visitor", async () => {
  const verdicts = { ada: { owner: 'ada', maxFileSize: '2MiB', maxKeepDays: 2 }, bob: { refuse: 'Ask <Ada> first.' } };
  const { url } = await startService({ prefix: '/files', authorize: ({ headers }) => verdicts[headers.cookie] });
  const homeOf = async (cookie) => (await call(url, { headers: { cookie } })).text;

  const granted = await homeOf('ada');
  expect(granted).toMatch(/Up to (<bdi>)?2 MiB(<\/bdi>)? per file/);
  expect(granted).toContain('href="./files/my-files"');
  expect(new Set(granted.match(/\d+ (hour|day)s?/g))).toEqual(new Set(['1 hour', '1 day', '2 days']));
  expect(await homeOf('bob')).toContain('Ask &#60;Ada&#62; first.');
  expect(await homeOf('nobody')).toContain('Sign in to send files.');
  expect(await homeOf('nobody')).not.toContain('<soft-drop');
});
