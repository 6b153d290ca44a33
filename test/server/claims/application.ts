// An application that mounts the service, for the tests of claims.
import sharp from 'sharp';
import { Api } from '../../support/api.js';
import { openDrop, serveListener } from '../../support/mount.js';
import { scratchFolder } from '../../support/service.js';

export const appToken = 'the-token-of-the-application-0123456789';
const adminToken = 'the-token-of-the-operator';
export const [ADA, PRIVATELY] = [{ owner: 'ada' }, { owner: 'ada', private: true }];
export const picture = await sharp({ create: { width: 600, height: 300, channels: 3, background: 'teal' } })
  .png()
  .toBuffer();

/** `x-user` names the owner. Without it a sender is anonymous. */
export async function start({ grant, ...options } = {}) {
  const dataDir = scratchFolder();
  const authorize = ({ headers }) => ({ owner: headers['x-user'], ...grant });
  const drop = await openDrop({ dataDir, authorize, appToken, adminToken, requests: true, ...options });
  const origin = await serveListener(drop.handle);
  const url = `${origin}/files`;
  return {
    ...{ drop, dataDir, origin, url },
    ada: new Api(url, { 'x-user': 'ada' }),
    app: new Api(url, { authorization: `Bearer ${appToken}` }),
    admin: new Api(url, { authorization: `Bearer ${adminToken}` }),
    sign: async (id, how) => origin + (await drop.signedUrl(id, { seconds: 600, ...how })),
  };
}

export const reasonOf = (claiming) =>
  claiming.then(
    () => 'claimed',
    (error) => (error.code === 'claim_refused' ? error.extras.reason : Promise.reject(error)),
  );
