// Sends requests to a target, and lets the dice decide what befalls each on its way.
import { request } from 'node:http';
import { sleep } from '../support/data.js';
import { startRelay } from '../support/relay.js';

const MISHAPS = ['cut', 'stall', 'late', 'lostAnswer', 'repeat', 'flip'];
const MISHAP_CHANCE = 0.3;
const PATIENCE_MS = 120_000;
/** No head of ours is longer, so a byte this far into a request belongs to its body. */
const HEAD_LENGTH = 1000;

/** The problem of an answer that says to ask again when the virus scan has ended. */
function scanWaitOf({ json }) {
  const problem = json?.transferProblem ?? json;
  return ['scan_pending', 'scanner_unavailable'].includes(problem?.code) ? problem : undefined;
}

/** Sends the head. `answer` is undefined when none came, and has `whole: false` when its body broke off. */
function begin(port, { method = 'GET', path, headers, body }) {
  const length = body ? { 'content-length': body.length } : {};
  const options = { host: '127.0.0.1', port, method, path, headers: { ...headers, ...length }, agent: false };
  // Asked to close, a server that answers early resets the connection, which can lose the answer.
  const outgoing = request(options).setHeader('connection', 'keep-alive');
  const answer = new Promise((resolve, reject) => {
    let answered = false;
    outgoing.setTimeout(PATIENCE_MS, () => reject(new Error(`${method} ${path} hangs`)));
    outgoing.on('error', () => answered || resolve(undefined));
    outgoing.on('response', (response) => {
      answered = true;
      const pieces = [];
      response.on('data', (piece) => pieces.push(piece)).on('error', () => undefined);
      response.on('close', () => {
        const [bytes, { statusCode: status, headers, complete: whole }] = [Buffer.concat(pieces), response];
        const isJson = whole && bytes.length > 0 && headers['content-type']?.includes('json');
        const text = `${method} ${path}: ${bytes.subarray(0, 400)}`;
        resolve({ status, headers, bytes, whole, text, json: isJson ? JSON.parse(bytes.toString()) : undefined });
        outgoing.destroy();
      });
    });
  });
  return { outgoing, answer };
}

function exchange(port, message) {
  const { outgoing, answer } = begin(port, message);
  outgoing.end(message.body);
  return answer;
}

export class Network {
  /**
   * `count` tallies what happened, and `restarted` waits until a node serves, until `signal` ends the run.
   * With `calm`, nothing befalls a request.
   */
  constructor({ ports, count, restarted, signal }, dice, { calm = false } = {}) {
    Object.assign(this, { ports, restarted, signal, dice, count, calm, stragglers: [] });
  }

  /** Another network to the same nodes, whose stragglers are its own. */
  fork(dice, how) {
    return new Network(this, dice, how);
  }

  /**
   * One attempt, whose answer may be missing or broken off. Only a message with `onFlip` gets damaged, and it is told
   * so: without a checksum no server could notice. `onTwin` hears the answer to a copy that was repeated or held up.
   */
  async attempt(message) {
    const { dice } = this;
    this.signal.throwIfAborted();
    const port = dice.pick(this.ports);
    // Few requests can be flipped, so those are flipped more often.
    const mishaps = message.onFlip ? [...MISHAPS, 'flip', 'flip', 'flip'] : MISHAPS;
    const mishap = !this.calm && dice.chance(MISHAP_CHANCE) ? dice.pick(mishaps) : undefined;
    this.count('requests');
    const answer = await (mishap ? this[mishap](port, message) : exchange(port, message));
    return this.judge(answer);
  }

  /** Tries until there is a whole answer other than "ask again". */
  async send(message) {
    for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline;) {
      const answer = await this.attempt(message);
      if (!answer?.whole || answer.status === 202) continue;
      const wait = scanWaitOf(answer);
      if (!wait) return answer;
      this.count('waits for the scan');
      if (!wait.pendingUrl) continue;
      this.count('pending URLs');
      message = { path: new URL(wait.pendingUrl).pathname, headers: { accept: message.headers?.accept ?? '*/*' } };
    }
    throw new Error(`${message.method} ${message.path} never got an answer`);
  }

  /** Ends the requests that were left hanging. */
  async settle() {
    this.settled = true;
    await Promise.all(this.stragglers.splice(0).map((end) => end()));
  }

  /** After a failure, requests that were under way come here too late for `settle`. */
  async leaveHanging(end) {
    if (this.settled) await end();
    else this.stragglers.push(end);
  }

  async judge(answer) {
    if (answer?.status >= 500 && answer.status !== 503) throw new Error(`${answer.status} for ${answer.text}`);
    // On a busy machine, the sender itself can stall for longer than the server waits.
    if (answer?.status === 408) return undefined;
    if (answer && (answer.status !== 503 || answer.text.includes('still_arriving'))) return answer;
    await sleep(5);
    await this.restarted();
    return undefined;
  }

  /** Sends part of the request through a relay of its own, and waits a moment. */
  async partly(port, message) {
    const relay = await startRelay(port);
    const { outgoing, answer } = begin(relay.port, message);
    const sent = this.dice.between(0, (message.body?.length || 1) - 1);
    if (message.body?.length) outgoing.write(message.body.subarray(0, sent));
    else outgoing.end();
    await sleep(this.dice.between(1, 15));
    return { relay, answer, sendRest: () => outgoing.end(message.body?.subarray(sent)) };
  }

  async cut(port, message) {
    const { relay, answer } = await this.partly(port, message);
    this.count('cuts');
    relay.close();
    return answer;
  }

  /** The server sees a silent connection until the round ends. */
  async stall(port, message) {
    const { relay } = await this.partly(port, message);
    this.count('stalls');
    relay.stall();
    await this.leaveHanging(() => relay.close());
  }

  /** The sender gives up on the request, but the rest of it arrives after all. */
  async late(port, message) {
    if (!message.body?.length) return this.stall(port, message);
    const { relay, answer, sendRest } = await this.partly(port, message);
    this.count('late arrivals');
    const done = sleep(this.dice.between(1, 80)).then(() => (sendRest(), answer));
    await this.leaveHanging(() => this.hearTwin(message, done).finally(() => relay.close()));
  }

  async lostAnswer(port, message) {
    // An answer's first bytes would take seconds at this speed.
    const relay = await startRelay(port, { downMbit: 0.0001 });
    const answer = exchange(relay.port, message);
    await sleep(this.dice.between(2, 40));
    this.count('lost answers');
    relay.close();
    await answer;
  }

  async repeat(port, message) {
    const twin = exchange(this.dice.pick(this.ports), message);
    this.count('repeats');
    await this.leaveHanging(() => this.hearTwin(message, twin));
    return exchange(port, message);
  }

  async flip(port, message) {
    const { onFlip, body, flipFrom = 0 } = message;
    if (!onFlip || body.length <= flipFrom + HEAD_LENGTH) return exchange(port, message);
    const relay = await startRelay(port);
    relay.flipAt(this.dice.between(flipFrom + HEAD_LENGTH, body.length - 1));
    onFlip();
    const answer = await exchange(relay.port, message);
    this.count('flipped bytes', relay.flipped);
    relay.close();
    return answer;
  }

  async hearTwin({ onTwin }, pending) {
    const answer = await this.judge(await pending);
    if (answer?.whole && !scanWaitOf(answer)) onTwin?.(answer);
  }
}
