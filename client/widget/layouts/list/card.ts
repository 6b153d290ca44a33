// One transfer: its state, its progress, its buttons, its files, and in the end its link.
import type { BatchState } from '../../../engine/index.js';
import { sharedLink } from '../../settings.js';
import type { StringName } from '../../text/locales/en.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import { button, h, icon, label, line, set, show, write } from '../../ui/dom.js';
import { FaultList } from '../../ui/fault-list.js';
import type { LayoutHost } from '../layout.js';
import { ProgressBar } from '../progress-bar.js';
import { FileList } from './file-list.js';
import { Result } from './result.js';

/** Progress is spoken at most this often. */
const SPEAK_EVERY_MS = 10_000;
/** States that are not announced to screen readers: they pass quickly, or an alert already reports them. */
const UNSPOKEN = ['idle', 'submitting', 'failed'];
/** Whoever answers a file request gets no link, so these states have texts that mention none. */
const GUEST_STATES: Partial<Record<BatchState, StringName>> = { submitting: 'delivering', done: 'delivered' };

export class Card {
  readonly element: HTMLElement;
  readonly #status = h('span', 'status');
  readonly #bar = new ProgressBar();
  readonly #details = h('p', 'details');
  readonly #note = h('p', 'note');
  readonly #error = new FaultList(() => this.host.redraw());
  readonly #buttons;
  readonly #list: FileList;
  #result: Result | undefined;
  #spoken = { state: '', at: 0 };

  constructor(
    readonly pending: PendingTransfer,
    readonly host: LayoutHost,
  ) {
    this.#buttons = {
      upload: button('primary upload', () => pending.commit()),
      retry: button('primary retry', () => pending.retry()),
      leaveOut: button('leave-out', () => pending.remove(pending.files.failed)),
      pause: button('pause', () => (pending.state === 'paused' ? pending.resume() : pending.pause())),
      cancel: button('cancel', () => pending.cancel()),
      dismiss: button('small dismiss', () => host.queue.dismiss([pending]), icon('close')),
    };
    this.#list = new FileList(pending, host);
    const heading = h('div', '', { class: 'words' }, this.#status, this.#details);
    const actions = h('div', 'actions', {}, ...Object.values(this.#buttons));
    const header = h('div', 'header', {}, h('span', 'badge', {}, icon('check')), heading, actions);
    this.element = h(
      'div',
      'card',
      { tabindex: '-1' },
      header,
      this.#bar.element,
      this.#note,
      this.#error.element,
      this.#list.element,
    );
  }

  update(): void {
    const { pending } = this;
    const { words, settings, formWaits, view } = this.host;
    const { state, advice } = pending;
    const { sent, reused, total, files, bytesPerSecond, secondsLeft } = pending.batch.progress;
    const forGuest = settings.request ? GUEST_STATES[state] : undefined;
    const status = words.say(forGuest ?? (state === 'waiting' && !navigator.onLine ? 'offline' : state));
    const percent = words.percent(sent, total);
    const moving = state === 'sending' && bytesPerSecond > 0 && sent < total;
    const timeLeft =
      moving && secondsLeft !== undefined && words.say('timeLeft', { time: words.shortDuration(secondsLeft) });
    const underWay = pending.busy || state === 'failed';

    set(this.element, { part: `card ${state}`, 'data-state': state });
    write(this.#status, state === 'sending' || state === 'paused' ? line(status, percent) : status);
    const details = line(
      files > 1 && words.say('files', { count: files }),
      underWay ? words.say('amount', { sent: words.size(sent), total: words.size(total) }) : words.size(total),
      moving && words.say('speed', { size: words.size(bytesPerSecond) }),
      timeLeft,
      reused > 0 && words.say('reused', { size: words.size(reused) }),
    );
    // A line must not break between a number and its unit.
    write(this.#details, details.replace(/(?<=\p{Nd}) /gu, '\xa0'));
    this.#bar.update(status, underWay ? sent / (total || 1) : undefined);
    show(this.#note, formWaits && pending.isOpen && words.say('formWaits'));
    this.#error.update(advice ? [advice] : pending.faults, words);

    this.#updateButtons();
    this.#updateResult();
    this.#list.update();

    const due = state === 'sending' && Date.now() - this.#spoken.at > SPEAK_EVERY_MS;
    if (state === this.#spoken.state && !due) return;
    this.#spoken = { state, at: Date.now() };
    if (!UNSPOKEN.includes(state)) view.announce(due && sent ? line(status, percent, timeLeft) : status);
  }

  #updateButtons(): void {
    const { words, disabled, form } = this.host;
    const { upload, retry, leaveOut, pause, cancel, dismiss } = this.#buttons;
    const { state, batch, isOpen } = this.pending;
    const { files, failedFiles } = batch.progress;
    show(upload, isOpen && !form && words.say('upload'));
    // In a form, a transfer that failed is tried again by the form's own button.
    show(retry, state === 'failed' && (failedFiles > 0 || !form) && words.say('retry'));
    show(leaveOut, state === 'failed' && failedFiles > 0 && failedFiles < files && words.say('leaveOut'));
    show(pause, this.pending.busy && state !== 'submitting' && words.say(state === 'paused' ? 'resume' : 'pause'));
    show(cancel, state !== 'done' && words.say('cancel'));
    dismiss.hidden = state !== 'done';
    label(dismiss, words.say('dismiss'));
    for (const control of Object.values(this.#buttons)) control.disabled = disabled;
  }

  #updateResult(): void {
    const { host } = this;
    const transfer = this.pending.transfer?.url ? this.pending.transfer : undefined;
    const url = sharedLink(host.settings, transfer);
    if (this.#result?.transfer !== transfer || (this.#result && this.#result.url !== url)) {
      this.#result?.element.remove();
      this.#result = transfer && new Result(transfer, url, host);
      if (this.#result) this.#error.element.after(this.#result.element);
    }
    this.#result?.update();
  }
}
