import { equal } from 'node:assert/strict';
import { need } from '../support/api.js';
import { DAY_MS } from '../support/clock.js';
import { checkLink, pathOf } from './links.js';

/** One sender, and what the service has promised them. Its `dice` and `network` are set anew for each round. */
export class Owner {
  constructor(secret) {
    this.headers = { 'softdrop-owner': secret };
    /** Each is `{ transfer, files: [[path, bytes]], state: 'live' | 'ending' | 'ended' }`. */
    this.links = [];
    /** Files that went through the chunk protocol, to be sent again. */
    this.sentBefore = [];
    /** An upload that was left half done, for a later round. */
    this.paused = undefined;
  }

  message(route, json, more = {}) {
    const headers = { ...this.headers, 'content-type': 'application/json', ...more.headers };
    return { ...more, method: 'POST', path: `/api/v1/${route}`, body: Buffer.from(JSON.stringify(json)), headers };
  }

  post(route, json, more) {
    return this.network.send(this.message(route, json, more));
  }

  /**
   * Asks for the link to `files`, each `{ fileId, path, bytes }`. Some last a moment only, to keep the sweeper busy.
   * `orderFirst(json, headers)` makes the transfer in another way, and gives any file that has no id its own.
   */
  async order(files, orderFirst = undefined) {
    const brief = !orderFirst && this.dice.chance(0.25);
    const options = brief ? { keepDays: this.dice.between(20, 600) / DAY_MS } : {};
    const describe = () => ({ files: files.map(({ fileId, path }) => ({ fileId, path })), options });
    const more = { headers: { 'idempotency-key': this.dice.hex() } };
    const transfer = await orderFirst?.(describe(), more.headers);
    const json = describe();
    const link = { transfer, files: files.map(({ path, bytes }) => [path, bytes]), state: brief ? 'ending' : 'live' };
    link.checkRepeat = (answer) => {
      if (link.state !== 'live') return;
      equal(pathOf(need(201, answer).url), pathOf(link.transfer.url), 'A repeated request made a second link');
    };
    link.repeat = (network) => network.send(this.message('transfers', json, more));

    const answer = await this.post('transfers', json, { ...more, onTwin: link.checkRepeat });
    // An earlier attempt made the transfer, and it has expired already.
    if (brief && ['file_not_found', 'link_ended'].includes(answer.json.code)) return;
    if (transfer) link.checkRepeat(answer);
    await this.keep(Object.assign(link, { transfer: need(201, answer) }));
  }

  /** Notes a link that any way in gave. */
  async keep(link) {
    this.links.push(Object.assign(link, { state: link.state ?? 'live' }));
    this.network.count('links');
    await checkLink(this.network, link);
  }
}
