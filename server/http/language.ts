import type { FastifyRequest } from 'fastify';
import { matchLanguage, negotiateLanguage, type Language } from '../../shared/locales/languages.js';
import { readCookie } from './cookies.js';
import { headerOf } from './request.js';

export const LANGUAGE_COOKIE = 'softdrop-language';

/** The language that the visitor chose with the switch, or else the one that their browser prefers. */
export function languageOf(request: FastifyRequest): Language {
  const chosen = readCookie(request, LANGUAGE_COOKIE);
  return matchLanguage(chosen) ?? negotiateLanguage(headerOf(request, 'accept-language'));
}
