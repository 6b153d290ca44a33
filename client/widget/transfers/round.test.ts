import { expect, test } from 'vitest';
import { Round } from './round.js';

function setUp() {
  const events = [];
  const queue = {
    transfers: [],
    get busy() {
      return this.transfers.some(({ busy }) => busy);
    },
  };
  const round = new Round(queue, (name, detail) => events.push(detail ? `${detail.sent}/${detail.total}` : name));
  /** Starts a transfer, and gives a function that changes it. */
  function send(total) {
    const progress = { sent: 0, reused: 0, total, bytesPerSecond: 0, files: 1, storedFiles: 0, failedFiles: 0 };
    const pending = { batch: { progress } };
    const change = (sent, state = 'sending') => {
      progress.sent = sent;
      round.update(Object.assign(pending, { state, busy: state === 'sending' }));
    };
    queue.transfers.push(pending);
    change(0);
    return change;
  }
  return { events, round, send };
}

test('a transfer that ends counts until the round does, and not in the next one', () => {
  const { events, round, send } = setUp();
  const [first, second] = [send(10), send(20)];
  first(10, 'done');
  second(0);
  second(20, 'done');
  expect(events.splice(0)).toEqual(['start', '0/10', '0/30', '10/30', '30/30', 'finish']);
  expect(round.progress).toMatchObject({ sent: 30, files: 2 });
  send(5);
  expect(events).toEqual(['start', '0/5']);
});

test('a cancelled transfer no longer counts', () => {
  const { events, send } = setUp();
  const [first, second] = [send(10), send(20)];
  first(5, 'cancelled');
  second(5, 'cancelled');
  expect(events).toEqual(['start', '0/10', '0/30', '0/20', 'finish']);
});

test('the time that is left counts what waits its turn, and nothing that has failed', () => {
  const transferOf = (state, more) => ({ state, batch: { progress: { sent: 0, bytesPerSecond: 0, ...more } } });
  const transfers = [
    transferOf('sending', { total: 9000, bytesPerSecond: 100, secondsLeft: 2, failedFiles: 1 }),
    transferOf('sending', { total: 300 }),
    transferOf('failed', { total: 5000 }),
  ];
  expect(new Round({ transfers, busy: true }, () => undefined).progress.secondsLeft).toBe(5);
});
