import type { FastifyRequest } from 'fastify';
import { matchLanguage, negotiateLanguage, type Language } from '../../shared/locales/languages.js';
import { headerOf } from './request.js';

export const LANGUAGE_COOKIE = 'softdrop-language';

const CHOICE = new RegExp(`(?:^|;)\\s*${LANGUAGE_COOKIE}=([\\w-]+)`);

/** The language that the visitor chose with the switch, or else the one that their browser prefers. */
export function languageOf(request: FastifyRequest): Language {
  const chosen = CHOICE.exec(headerOf(request, 'cookie') ?? '')?.[1];
  return matchLanguage(chosen) ?? negotiateLanguage(headerOf(request, 'accept-language'));
}
