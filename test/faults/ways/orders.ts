// The other ways to order a transfer. `Owner.order` follows each with the plain request, which must give the same link.
import { need } from '../../support/api.js';
import { sendBytes } from './encodings.js';

/** Sends the list of files in parts. The server frees them with the transfer, so a repeat may have to send them again. */
export const listInParts = (owner) =>
  async function send({ files, options }, headers) {
    const list = Buffer.from(JSON.stringify({ files }));
    const cut = owner.dice.between(1, list.length - 1);
    const partIds = [];
    for (const body of [list.subarray(0, cut), list.subarray(cut)]) {
      partIds.push(need(200, await sendBytes(owner, 'listParts', { body })).partId);
    }
    const answer = await owner.post('transfersFromList', { partIds, options }, { headers });
    if (answer.json.missing?.some((id) => partIds.includes(id))) return send({ files, options }, headers);
    owner.network.count('lists in parts');
    return need(201, answer);
  };
