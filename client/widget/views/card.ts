// One transfer: its state, its progress, its buttons, its files, and in the end its link.
import type { BatchState } from '../../engine/index.js';
import type { StringName } from '../locales/en.js';
import type { PendingTransfer } from '../pending-transfer.js';
import { button, h, icon, label, line, set, show, write } from './dom.js';
import { describeFaults } from './faults.js';
import { FileList } from './file-list.js';
import { Result } from './result.js';
import type { RenderState, ViewContext } from './context.js';

/** Progress is spoken at most this often. */
const SPEAK_EVERY_MS = 10_000;
/** States that are not announced to screen readers: they pass quickly, or an alert already reports them. */
const UNSPOKEN = ['idle', 'submitting', 'failed'];
/** A guest is told of no link. */
const GUEST_STATES: Partial<Record<BatchState, StringName>> = { submitting: 'delivering', done: 'delivered' };

export class Card {
  readonly element: HTMLElement;
  readonly #status = h('span', 'status');
  readonly #fill = h('div', 'progress-fill');
  readonly #bar = h('div', 'progress', { role: 'progressbar' }, this.#fill);
  readonly #details = h('p', 'details');
  readonly #note = h('p', 'note');
  readonly #error = h('p', 'error', { role: 'alert' });
  readonly #buttons;
  readonly #list: FileList;
  readonly #context: ViewContext;
  #result: Result | undefined;
  #spoken = { state: '', at: 0 };

  constructor(
    readonly pending: PendingTransfer,
    context: ViewContext,
  ) {
    this.#context = context;
    const { queue } = context;
    this.#buttons = {
      upload: button('primary upload', () => queue.commit()),
      retry: button('primary retry', () => pending.retry()),
      leaveOut: button('leave-out', () => pending.remove(pending.failedFiles)),
      pause: button('pause', () => (pending.state === 'paused' ? pending.resume() : pending.pause())),
      cancel: button('cancel', () => pending.cancel()),
      dismiss: button('small dismiss', () => queue.dismiss([pending]), icon('close')),
    };
    this.#list = new FileList(pending, context);
    const heading = h('div', '', { class: 'words' }, this.#status, this.#details);
    const actions = h('div', 'actions', {}, ...Object.values(this.#buttons));
    const header = h('div', 'header', {}, h('span', 'badge', {}, icon('check')), heading, actions);
    this.element = h('div', 'card', {}, header, this.#bar, this.#note, this.#error, this.#list.element);
  }

  update(renderState: RenderState): void {
    const { pending } = this;
    const { words, disabled } = renderState;
    const { state } = pending;
    const { sent, total, files, bytesPerSecond, secondsLeft } = pending.batch.progress;
    const { waitReason } = pending.batch;
    const forGuest = renderState.isGuest ? GUEST_STATES[state] : undefined;
    const status = words.say(forGuest ?? (state === 'waiting' && !navigator.onLine ? 'offline' : state));
    const advice = waitReason && waitReason.code !== 'unreachable' && words.explain(waitReason);
    const percent = words.percent(sent, total);
    const moving = state === 'sending' && bytesPerSecond > 0 && sent < total;
    const timeLeft =
      moving && secondsLeft !== undefined && words.say('timeLeft', { time: words.duration(secondsLeft) });
    const underWay = pending.busy || state === 'failed';

    set(this.element, { part: `card ${state}`, 'data-state': state });
    write(this.#status, state === 'sending' || state === 'paused' ? line(status, percent) : status);
    const details = line(
      files > 1 && words.say('files', { count: files }),
      underWay ? words.say('amount', { sent: words.size(sent), total: words.size(total) }) : words.size(total),
      moving && words.say('speed', { size: words.size(bytesPerSecond) }),
      timeLeft,
    );
    // A line must not break between a number and its unit.
    write(this.#details, details.replace(/(?<=\d) /g, '\xa0'));
    const done = total ? (sent / total) * 100 : 0;
    this.#bar.hidden = !underWay;
    this.#fill.style.width = `${done}%`;
    set(this.#bar, { 'aria-label': status, 'aria-valuenow': Math.floor(done) });
    show(this.#note, renderState.formWaits && pending.open && words.say('formWaits'));
    write(this.#error, advice || describeFaults(pending.faults, words));

    this.#updateButtons(renderState);
    this.#updateResult(renderState);
    this.#list.update(words, disabled);

    const due = state === 'sending' && Date.now() - this.#spoken.at > SPEAK_EVERY_MS;
    if (state === this.#spoken.state && !due) return;
    this.#spoken = { state, at: Date.now() };
    if (!UNSPOKEN.includes(state)) this.#context.announce(due && sent ? line(status, percent, timeLeft) : status);
  }

  #updateButtons({ words, disabled, inForm }: RenderState): void {
    const { upload, retry, leaveOut, pause, cancel, dismiss } = this.#buttons;
    const { state, batch, open } = this.pending;
    const { files, failedFiles } = batch.progress;
    show(upload, open && !inForm && words.say('upload'));
    // In a form, a transfer that failed is tried again by the form's own button.
    show(retry, state === 'failed' && (failedFiles > 0 || !inForm) && words.say('retry'));
    show(leaveOut, state === 'failed' && failedFiles > 0 && failedFiles < files && words.say('leaveOut'));
    show(pause, this.pending.busy && state !== 'submitting' && words.say(state === 'paused' ? 'resume' : 'pause'));
    show(cancel, state !== 'done' && words.say('cancel'));
    dismiss.hidden = state !== 'done';
    label(dismiss, words.say('dismiss'));
    for (const control of Object.values(this.#buttons)) control.disabled = disabled;
  }

  #updateResult({ words, linkOf }: RenderState): void {
    const transfer = this.pending.transfer?.url ? this.pending.transfer : undefined;
    const url = linkOf(transfer);
    if (this.#result?.transfer !== transfer || (this.#result && this.#result.url !== url)) {
      const { announce, redraw } = this.#context;
      this.#result?.element.remove();
      this.#result = transfer && new Result(transfer, url, () => announce(words.say('copied')), redraw);
      if (this.#result) this.#error.after(this.#result.element);
    }
    this.#result?.update(words);
  }
}
