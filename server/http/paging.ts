import { Refusal } from '../../shared/errors.js';
import type { PageRequest } from '../db/paging.js';

export const PAGE_SIZE = { usual: 50, most: 100 } as const;

export function pageRequestOf(query: URLSearchParams): PageRequest {
  const limit = Number(query.get('limit') || PAGE_SIZE.usual);
  if (Number.isInteger(limit) && limit >= 1 && limit <= PAGE_SIZE.most) {
    return { after: query.get('after') || undefined, limit };
  }
  const detail = `"limit" must be a whole number from 1 to ${PAGE_SIZE.most}.`;
  throw new Refusal('invalid_request', detail, { limit: PAGE_SIZE.most });
}
