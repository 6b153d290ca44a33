import type { Limits } from '../../../shared/wire.js';
import { storedOwner } from '../../engine/transport/identity.js';
import { apiAs, ROOT } from './api.js';
import { senderToken } from './token.js';

const owner = storedOwner(ROOT.replace(/\/+$/, ''));

/** The page's field for a token, where the service asks for one. */
export const token = senderToken();

export const call = apiAs(() => token?.header ?? { 'softdrop-owner': owner });

export function fetchLimits(): Promise<Limits> {
  return call<Limits>('GET', 'limits');
}
