// The card of a sending that has no link yet.
import { optionsOf } from '../../../shared/send-form.js';
import { make, type Child } from '../common/dom.js';
import { t } from '../common/texts.js';
import { accessList, hideButton, plainButton, type Card } from './cards.js';
import type { Sending } from './sending.js';
import { passwordRow } from './sharing.js';

export interface PendingActions {
  edit: () => void;
  discard: () => void;
}

function withdrawalNote({ withdrawal }: Sending): Child {
  if (!withdrawal) return undefined;
  const { mailedTo, delivered } = withdrawal;
  const sentences = [
    delivered && t.say('errors.link_ended_delivered'),
    mailedTo.length > 0 && t.say('home.mailHadLeft', { addresses: t.list(mailedTo) }),
  ];
  const text = sentences.filter(Boolean).join(' ') || t.say('home.withdrawn');
  return make('p', { className: 'note', role: 'status' }, text);
}

function buttonsOf({ phase, order }: Sending, { edit, discard }: PendingActions): Node[] {
  switch (phase) {
    case 'sending':
      return [plainButton(t.say('home.edit'), edit)];
    case 'checking':
      // Without its draft, a cancel would never reach the server.
      return order?.cancelled ? [] : [hideButton(discard)];
    case 'unsent':
      return [plainButton(t.say('home.continue'), edit), plainButton(t.say('home.discard'), discard, 'danger')];
  }
}

/** `problem` is shown until the card is drawn again. */
export function showPending(card: Card, sending: Sending, actions: PendingActions, problem?: string): void {
  const { widget, phase, values } = sending;
  const { mailTo: recipients, password } = optionsOf(values);
  widget.noZone = true;
  if (!card.widgetSlot.contains(widget)) card.widgetSlot.append(widget);
  sending.link.showNotice(phase === 'unsent' ? 'stillValid' : 'keepOpen');
  card.show({
    state: phase,
    heading: t.say(sending.withdrawal?.delivered ? 'home.alreadyDelivered' : `home.${phase}`),
    subtitle: t.isolate(values.title?.trim() ?? ''),
    corner: buttonsOf(sending, actions),
    body: [
      problem && make('p', { className: 'problem', role: 'alert' }, problem),
      withdrawalNote(sending),
      !values.private && sending.link.element,
      // It has to be passed on with the link.
      phase === 'sending' && password && passwordRow(password),
      recipients && make('p', {}, t.say('home.recipients', { addresses: t.list(recipients) })),
      accessList(sending.access),
    ],
  });
}
