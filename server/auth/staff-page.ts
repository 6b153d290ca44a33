import type { FastifyReply } from 'fastify';
import { isRefusal } from '../../shared/errors.js';
import type { Proxies } from '../http/proxies.js';
import { sendPage } from '../http/send-page.js';
import type { Account } from '../pages/account.js';
import type { Page } from '../pages/layout.js';
import { signInPage, type Destination } from '../pages/sign-in.js';
import type { SignIn } from './sign-in/sign-in.js';

/** Sends a page that is for signed-in people where the service has sign-in. Anyone else is asked to sign in. */
export async function sendStaffPage(
  { signIn, proxies }: { signIn: SignIn | undefined; proxies: Proxies },
  reply: FastifyReply,
  back: Destination,
  pageFor: (account: Account | undefined) => Page | Promise<Page>,
): Promise<FastifyReply> {
  if (!signIn) return sendPage(reply, await pageFor(undefined));
  const baseUrl = proxies.baseUrlOf(reply.request);
  try {
    const account = await signIn.accountOf(reply.request);
    return await sendPage(reply, account ? { ...(await pageFor(account)), account } : signInPage(baseUrl, back));
  } catch (error) {
    if (!isRefusal(error, 'forbidden')) throw error;
    return sendPage(reply.code(403), signInPage(baseUrl, back, error.toProblem()));
  }
}
