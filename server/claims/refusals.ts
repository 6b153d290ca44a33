import { ERRORS, Refusal } from '../../shared/errors.js';
import { MAX_CLAIMED_LINKS } from '../../shared/wire-claims.js';

const REASONS = {
  unknown: 'is not a link of this service, or has ended',
  owner: "is another sender's",
  shared: 'was meant for others: it has recipients, a password or a download limit, or answers a file request',
  encrypted: 'is encrypted, so the names and types of its files are unknown',
  private: 'is private, and needs a private claim',
  public: 'is claimed already, and not privately',
  too_many: `is past the limit of ${MAX_CLAIMED_LINKS} links in one claim`,
};

export type Reason = keyof typeof REASONS;

/** A link as a form submitted it. */
export interface Submitted {
  text: string;
  /** Counted from 1. */
  number: number;
}

/** The message leaves the link out, since applications log errors and a link is a secret. */
export class ClaimRefused extends Refusal {
  /** Express and Fastify answer an uncaught error with this status. */
  readonly statusCode = ERRORS.claim_refused.status;

  constructor(reason: Reason, { number }: Pick<Submitted, 'number'>) {
    super('claim_refused', `Link ${number} ${REASONS[reason]}.`, { reason });
  }
}
