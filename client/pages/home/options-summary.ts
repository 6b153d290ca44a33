// Says in one line what is set among the folded options, so that folding them hides nothing that takes effect.
import { optionsOf, type SendValues } from '../../../shared/send-form.js';
import { t } from '../common/texts.js';

export function summarizeOptions(values: SendValues): string {
  const {
    title,
    senderName,
    senderEmail,
    notifySender,
    keepDays,
    maxDownloads,
    private: isPrivate,
  } = optionsOf(values);
  const name = senderName ?? senderEmail;
  const parts = [
    isPrivate && t.say('home.onlyYou'),
    keepDays && t.say('home.keptFor', { days: t.days(keepDays) }),
    maxDownloads && t.say('home.limitedTo', { count: maxDownloads }),
    notifySender && t.say('home.notifySender'),
    name && t.say('home.from', { name }),
    title && t.isolate(title),
  ];
  return parts.filter(Boolean).join(' · ');
}
