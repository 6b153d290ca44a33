// What the two mails about a file request say.
import { NEVER } from '../../../shared/expiry.js';
import type { Texts } from '../../../shared/locales/texts.js';
import type { RequestRow } from '../../db/tables.js';
import { userOf } from '../../limits/sender.js';
import { urlOfRequest } from '../../requests/view.js';
import { contentsOf, myFilesButtonOf, standingOf, type Letter, type Topic } from './letter.js';
import { asSubject } from './subject.js';

export function invitationLetter(request: RequestRow, t: Texts, publicUrl: string): Letter {
  const { title, note, ownerName: name, expiresAt, passwordHash } = request;
  const heading = name === null ? t.say('request.mailHeading') : t.say('request.askedBy', { name });
  return {
    subject: asSubject(t.say('mail.noticeSubject', { heading, name: title })),
    heading,
    opening: t.say('request.mailOpening'),
    button: { label: t.say('site.sendFiles'), url: urlOfRequest(request, publicUrl) },
    sender: { name, address: null, standing: name === null ? standingOf(request.owner) : 'verified' },
    ...{ title, message: note, files: [], unlisted: 0, expiresAt: expiresAt ?? undefined },
    terms: passwordHash === null ? [] : [t.say('mail.password')],
    explanation: t.say('request.mailWhy'),
  };
}

/** It has no link to the files: nobody has confirmed the address. `request` is undefined once that has been deleted. */
export function arrivalLetter(topic: Topic, request: RequestRow | undefined): Letter {
  const { row, t } = topic;
  const { senderName: name, senderEmail: address, fileCount: count, message } = row;
  const heading = name === null ? t.say('request.arrived') : t.say('mail.sentFiles', { sender: name, count });
  // The service speaks the title only of an owner who is signed in. Anyone else's is quoted, like the guest's message.
  const title = userOf(row.owner) === undefined ? undefined : request?.title;
  return {
    ...contentsOf(topic),
    subject: asSubject(title === undefined ? heading : t.say('mail.noticeSubject', { heading, name: title })),
    heading,
    opening: title === undefined ? t.say('request.answered') : t.say('request.arrivedFor', { title }),
    title: title === undefined ? (request?.title ?? null) : null,
    button: myFilesButtonOf(topic),
    sender: { name, address, standing: 'unverified' },
    replyTo: address,
    message,
    expiresAt: undefined,
    terms: row.expiresAt === NEVER ? [] : [t.say('request.keptUntil', { date: t.date(row.expiresAt, 'UTC') })],
    explanation: t.say('request.arrivedWhy'),
  };
}
