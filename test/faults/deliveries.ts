// What the target of deliveries must hold once the service has nothing left to do.
import { deepEqual, match, ok } from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { md5 } from '../support/data.js';
import { INFECTED_NAME } from './ways/infected.js';

/** `tree` has the MD5 of each file in the target, by its path. Gives the number of transfers there. */
export function checkDeliveries(tree, links) {
  const folders = new Map();
  for (const [path, checksum] of Object.entries(tree)) {
    const [id, ...rest] = path.split('/');
    match(id, /^[0-9a-f]{32}$/, `${id} is a second delivery, or was left behind`);
    ok(rest.at(-1) !== INFECTED_NAME, `An infected file was delivered: ${path}`);
    folders.set(id, { ...folders.get(id), [rest.join('/')]: checksum });
  }
  for (const [id, files] of folders) ok(files['README.TXT'] && files['metadata.xml'], `${id} is not whole`);
  const filesIn = (folder = {}) =>
    Object.entries(folder)
      .filter(([path]) => path.startsWith('files/'))
      .sort();
  for (const { transfer, files, isWithdrawn } of links) {
    const sent = files.map(([path, bytes]) => [`files/${path}`, md5(bytes)]).sort();
    // tus tells its sender no id.
    const id = transfer.id ?? [...folders.keys()].find((one) => isDeepStrictEqual(filesIn(folders.get(one)), sent));
    if (isWithdrawn && !folders.has(id)) continue;
    deepEqual(filesIn(folders.get(id)), sent, `${transfer.url} was not delivered as it was sent`);
  }
  return folders.size;
}
