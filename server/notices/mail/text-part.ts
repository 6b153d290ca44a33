import type { Texts } from '../../../shared/locales/texts.js';
import type { Branding } from '../../branding/branding.js';
import { formatTime } from '../../support/time.js';
import type { Letter } from './letter.js';

function senderLines({ sender, title, message }: Letter, t: Texts): (string | false | null | undefined)[] {
  const who = [sender?.name !== sender?.address && sender?.name, sender?.address && `<${sender.address}>`]
    .filter(Boolean)
    .join(' ');
  return [
    who && t.say('mail.from', { sender: who }),
    sender?.standing === 'verified' && `${t.say('mail.verified')} ${t.say('mail.verifiedHint')}`,
    sender?.standing === 'unverified' && `${t.say('mail.unverified')} ${t.say('mail.unverifiedHint')}`,
    // Quoted, so that the sender's words cannot pass for the service's.
    title && `> ${title}`,
    title && message && '>',
    message?.replace(/^/gm, '> '),
  ];
}

/** Scripts read this part. So the direct link is its first URL, alone on the third line, and the files follow it. */
export function textPartOf(letter: Letter, t: Texts, { name, footerLinks }: Branding): string {
  const { opening, url, files, unlisted, button, expiresAt, terms, explanation } = letter;
  const until = expiresAt === undefined ? [] : [t.say('mail.until', { date: formatTime(expiresAt) })];
  const paragraphs = [
    [opening],
    [url],
    [
      ...files.map(({ path, size }) => `- ${path} (${t.size(size)})`),
      unlisted > 0 && `- ${t.say('mail.moreFiles', { count: unlisted })}`,
    ],
    senderLines(letter, t),
    [url ? t.say('mail.inBrowser') : button?.label, button?.url],
    [[...until, ...terms].join(' ')],
    [explanation],
    ['-- ', name, ...footerLinks.map((link) => `${link.label}: ${link.url}`)],
  ];
  const texts = paragraphs.map((lines) => lines.filter(Boolean).join('\n'));
  return `${texts.filter(Boolean).join('\n\n')}\n`;
}
