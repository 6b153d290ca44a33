import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { parseEnv, promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { md5, MiB, randomData } from '../../../support/data.js';
import { scratchFolder, startServer } from '../../../support/service.js';
import { makeCertificate, recipes, startNginxRecipe } from '../../../support/tls.js';

const BINARY = { encoding: 'buffer', maxBuffer: 4 * MiB };
const ADA = { 'remote-user': 'ada', 'remote-name': 'Ada', 'remote-email': 'ada@example.org', 'remote-groups': 'a,b' };

test("the manual's nginx recipe signs in, lets recipients, guests and keys through, and replaces a visitor's headers", async () => {
  const gateway = createServer(({ headers }, response) =>
    (headers.cookie === 'gateway=ada' ? response.writeHead(200, ADA) : response.writeHead(401)).end(),
  );
  await once(gateway.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void gateway.close());
  const variables = recipes('sh', 'sign-in').find((block) => block.includes('AUTH_HEADER'));
  const { port } = await startServer(parseEnv(variables.replaceAll('SOFTDROP_', '')));
  const recipe = recipes('nginx', 'sign-in')[0].replace(':9091', `:${gateway.address().port}`);
  const folder = scratchFolder();
  const { url, ca, close } = await startNginxRecipe(recipe, port, makeCertificate(folder));
  onTestFinished(close);
  const curl = async (...args) =>
    (await promisify(execFile)('curl', ['-sS', '--noproxy', '*', '--cacert', ca, ...args], BINARY)).stdout;
  const outcome = async (...args) =>
    String(await curl('-o', join(folder, 'out'), '-w', '%{http_code} %{redirect_url}', ...args)).trim();
  const [asAda, file, data] = [['-b', 'gateway=ada'], join(folder, 'a.bin'), randomData(2 * MiB)];
  writeFileSync(file, data);

  expect(await outcome(`${url}/sign-in`)).toBe(`302 https://auth.example.org/?rd=${url}/sign-in`);
  expect(await outcome(...asAda, `${url}/sign-in?back=myFiles`)).toBe(`303 ${url}/my-files`);
  expect(await outcome('-H', 'Remote-User: ada', '-T', file, `${url}/put/`)).toBe('401');

  const { key } = JSON.parse(await curl(...asAda, '--json', '{"name":"job"}', `${url}/api/v1/keys`));
  for (const credential of [asAda, ['-H', `Authorization: Bearer ${key}`]]) {
    const link = String(await curl(...credential, '-T', file, `${url}/put/`)).trim();
    expect(md5(await curl(`${link}?simple=y`))).toBe(md5(data));
  }
  const { transfers } = JSON.parse(await curl(...asAda, '-H', 'Remote-User: bo', `${url}/api/v1/transfers`));
  expect(transfers.map(({ senderEmail }) => senderEmail)).toEqual(['ada@example.org', 'ada@example.org']);

  const request = JSON.parse(await curl(...asAda, '--json', '{"title":"Notes"}', `${url}/api/v1/requests`));
  expect(await outcome('-F', `file=@${file}`, request.url)).toBe('201');
});
