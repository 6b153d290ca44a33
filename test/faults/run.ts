// The fault run: owners send, download and delete at once, while the network fails and nodes and clamd are killed.
import { deepEqual, ok } from 'node:assert/strict';
import { eventually, sleep } from '../support/data.js';
import { checkDeliveries } from './deliveries.js';
import { Dice } from './dice.js';
import { checkLink, deleteLink } from './links.js';
import { Network } from './network.js';
import { Owner } from './owner.js';
import { WAYS } from './ways/index.js';

const OWNER_COUNT = 4;
/** After this many rounds every promise is checked, and everything is made to expire. */
const ROUNDS_PER_ERA = 50;
/** Longer than any link or upload lasts, shorter than the mark of an ended link. */
const DAYS_TO_EXPIRY = 8;
/** Their rows are kept for longer than that. */
const LASTING_TABLES = ['ended_links', 'findings'];
const LONGEST_OUTAGE_MS = 10_000;

class Run {
  constructor(target, { seed, ways, killChance, patienceMs }) {
    Object.assign(this, { target, ways, killChance, patienceMs, dice: new Dice(seed), counts: {} });
    this.ports = target.ports;
    this.ending = new AbortController();
    this.signal = this.ending.signal;
  }

  count = (what, amount = 1) => void (this.counts[what] = (this.counts[what] ?? 0) + amount);

  /** With one node, retries would only take the processor from its restart. */
  restarted = () => (this.ports.length === 1 ? this.restart : undefined);

  async send(owner, dice) {
    Object.assign(owner, { dice, network: new Network(this, dice.fork('network')) });
    const way = owner.paused || (this.ways.includes('chunks') && dice.chance(0.3)) ? 'chunks' : dice.pick(this.ways);
    this.count(`by ${way}`);
    await WAYS[way](owner).finally(() => owner.network.settle());
  }

  /** Goes on beside the owner's sending, and favours the newest links, whose files that may want again. */
  async receive({ links }, dice) {
    if (links.length === 0) return;
    const network = new Network(this, dice);
    const [any, recent] = [dice.pick(links), dice.pick(links.slice(-3))];
    const deleting = dice.chance(0.4) && sleep(dice.between(0, 40)).then(() => deleteLink(network, recent));
    await Promise.all([checkLink(network, dice.chance(0.5) ? any : recent), deleting]).finally(() => network.settle());
  }

  /** Kills a node as some request of the round begins, or a moment later. */
  async kill(dice, isOver) {
    if (!dice.chance(this.killChance)) return;
    const at = (this.counts.requests ?? 0) + dice.between(4, 40);
    while (!(this.counts.requests >= at) && !isOver()) await sleep(1);
    await sleep(dice.between(0, 10));
    this.count('kills');
    await (this.restart = this.target.kill(dice.between(0, this.ports.length - 1)));
  }

  /** Kills clamd, and starts it again once a few senders have been told to wait. */
  async stopScanner(dice, isOver) {
    const { scanner } = this.target;
    if (!scanner || !dice.chance(this.killChance / 2)) return;
    await sleep(dice.between(0, 100));
    const [enough, until] = [(this.counts['waits for the scan'] ?? 0) + OWNER_COUNT, Date.now() + LONGEST_OUTAGE_MS];
    this.count('kills of clamd');
    await scanner.stop();
    while (!(this.counts['waits for the scan'] >= enough) && !isOver() && Date.now() < until) await sleep(10);
    await scanner.start();
  }

  async round(owners, dice) {
    let over = false;
    const work = Promise.all(
      owners.flatMap((owner, n) => [this.receive(owner, dice.fork(`r${n}`)), this.send(owner, dice.fork(`s${n}`))]),
    ).finally(() => (over = true));
    const isOver = () => over;
    const killing = Promise.all([this.kill(dice.fork('kill'), isOver), this.stopScanner(dice.fork('clamd'), isOver)]);
    await Promise.all([work, killing]).finally(() => killing);
  }

  async endEra(owners, dice) {
    const { target } = this;
    const network = new Network(this, dice, { calm: true });
    const links = owners.flatMap((owner) => owner.links);
    for (const owner of owners) await owner.paused?.check(network);
    for (const link of links) {
      await checkLink(network, link, 'zip');
      if (link.repeat && link.state === 'live') link.checkRepeat(await link.repeat(network));
    }
    await target.verify?.();

    await target.skipDays(DAYS_TO_EXPIRY);
    const leftovers = async () => {
      const tables = Object.entries(await target.rowCounts()).filter(([table]) => !LASTING_TABLES.includes(table));
      return [...tables, ...(await target.stored())];
    };
    const isEmpty = async () => (await leftovers()).length === 0 || sleep(100);
    await eventually('the sweep', isEmpty, this.patienceMs).catch(() => undefined);
    deepEqual(await leftovers(), [], 'Something was left behind');
    ok(((await target.rowCounts()).ended_links ?? 0) >= links.length, 'Ended links have no marks');
    if (target.takeDelivered) this.count('deliveries', checkDeliveries(await target.takeDelivered(), links));
    for (const link of links) await checkLink(network, Object.assign(link, { state: 'ended' }), 'file');
  }
}

/**
 * Throws at the first broken promise, and otherwise gives a tally of what happened. See target.ts for `target`. The seed
 * fixes what each owner sets out to do; how their requests interleave is up to the machine.
 */
export async function runFaults(target, options) {
  const possibleWays = Object.keys(WAYS).filter((way) => way !== 'infected' || target.scanner);
  const { rounds, seed, ways = possibleWays, killChance = 0.1, patienceMs = 30_000, onEra } = options;
  const run = new Run(target, { seed, ways, killChance, patienceMs });
  let round = 0;
  try {
    while (round < rounds) {
      const era = run.dice.fork(`era at ${round}`);
      const owners = Array.from({ length: OWNER_COUNT }, () => new Owner(era.hex()));
      do await run.round(owners, run.dice.fork(++round));
      while (round < rounds && round % ROUNDS_PER_ERA !== 0);
      await run.endEra(owners, era);
      onEra?.(round);
    }
  } catch (cause) {
    const log = target.log().slice(-3000);
    throw new Error(`Seed ${seed}, round ${round}: ${cause.message}\nThe server's log ends:\n${log}`, { cause });
  } finally {
    run.ending.abort();
  }
  return run.counts;
}
