// Stands in for an identity provider that cannot be run here. It replaces `fetch`, so that it can have the provider's
// real address, and lets no request leave loopback.
import { generateKeyPair, SignJWT } from 'jose';
import { onTestFinished, vi } from 'vitest';

const { privateKey } = await generateKeyPair('RS256');

/**
 * `issuer` is what its metadata says, and `claims` go into the ID token; they may be changed while it runs. `userInfo`
 * is more claims, or the status with which that endpoint refuses. With `decodesBasic: false` it compares HTTP Basic
 * credentials as they arrive.
 */
export function standInFor({ issuer, claims = {}, userInfo = {}, secret = 'secret', decodesBasic = true }) {
  const { origin } = new URL(issuer);
  const provider = { origin, claims, secret };
  const sub = 'opaque-1';

  async function token(request) {
    const form = new URLSearchParams(await request.text());
    const basic = atob(request.headers.get('authorization')?.slice(6) ?? '').split(':');
    const [id, sent] = decodesBasic ? basic.map(decodeURIComponent) : basic;
    if ((form.get('client_id') ?? id) !== 'soft-drop' || (form.get('client_secret') ?? sent) !== secret) {
      return Response.json({ error: 'invalid_client' }, { status: 401 });
    }
    const iss = issuer.replace('{tenantid}', provider.claims.tid);
    // The test passes the nonce as the code.
    const jwt = new SignJWT({ iss, sub, aud: 'soft-drop', nonce: form.get('code'), ...provider.claims });
    jwt.setProtectedHeader({ alg: 'RS256' }).setIssuedAt().setExpirationTime('5m');
    return Response.json({ access_token: 'a', token_type: 'Bearer', id_token: await jwt.sign(privateKey) });
  }

  function answer(request) {
    const { pathname } = new URL(request.url);
    if (pathname === '/token') return token(request);
    if (pathname === '/userinfo') {
      return typeof userInfo === 'number'
        ? Response.json({}, { status: userInfo })
        : Response.json({ sub, ...userInfo });
    }
    return Response.json({
      issuer,
      authorization_endpoint: `${origin}/authorize`,
      token_endpoint: `${origin}/token`,
      userinfo_endpoint: `${origin}/userinfo`,
      token_endpoint_auth_methods_supported: ['client_secret_basic', 'client_secret_post'],
    });
  }

  const realFetch = globalThis.fetch;
  const spy = vi
    .spyOn(globalThis, 'fetch')
    .mockImplementation(async (url, init) =>
      new URL(url).hostname === '127.0.0.1' ? realFetch(url, init) : answer(new Request(url, init)),
    );
  onTestFinished(() => spy.mockRestore());
  return provider;
}
