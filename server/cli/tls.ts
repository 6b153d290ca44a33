// The certificate of `softdrop serve`, and its renewal without a restart.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createSecureContext, type Server } from 'node:tls';
import { coalesce } from '../../shared/tasks.js';
import { variableOf, type Settings } from '../settings/declarations.js';
import type { Log } from '../support/log.js';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';
import { systemReason } from './terminal/problems.js';
import { decodeTextFile } from './terminal/text-file.js';

/** The files are polled, because `fs.watch` misses a swapped symlink, which is how certbot and Kubernetes renew. */
const POLL_MS = 2 * SECOND;

/** The first byte of the binary formats that Windows exports: .cer, .der, .pfx and .p12. */
const DER_SEQUENCE = 0x30;

type TlsFiles = Pick<Settings, 'tlsCert' | 'tlsKey'>;

/** A certificate chain and its private key, both in PEM. */
export interface KeyPair {
  cert: string;
  key: string;
}

function badFile(files: TlsFiles, name: keyof TlsFiles, fault: string): StartError {
  return new StartError(`${files[name]} (${variableOf(name)}) ${fault}.`);
}

async function readPem(files: TlsFiles, name: keyof TlsFiles): Promise<string> {
  const bytes = await readFile(files[name] ?? '').catch((error: unknown) => {
    throw badFile(files, name, `cannot be read: ${systemReason(error) ?? messageOf(error)}`);
  });
  const text = decodeTextFile(bytes);
  if (bytes[0] === DER_SEQUENCE && !text.includes('-----BEGIN ')) {
    const tool = name === 'tlsCert' ? 'x509' : 'pkey';
    const commands = `"openssl ${tool} -inform der -in OLD -out NEW", or a .pfx with "openssl pkcs12 -nodes -in OLD -out NEW"`;
    throw badFile(files, name, `is binary, not PEM. Convert it with ${commands}`);
  }
  return text;
}

/** Throws a `StartError` that names the file at fault. OpenSSL's own errors name neither file nor cause. */
function checkKeyPair(files: TlsFiles, pair: KeyPair): void {
  function parse<T>(name: keyof TlsFiles, fault: string, read: () => T): T {
    try {
      return read();
    } catch {
      throw badFile(files, name, fault);
    }
  }
  if (/^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(pair.key)) {
    throw badFile(files, 'tlsKey', 'is locked by a passphrase. Remove it with "openssl pkey -in OLD -out NEW"');
  }
  const certificate = parse('tlsCert', 'holds no whole certificate in PEM', () => new X509Certificate(pair.cert));
  const key = parse('tlsKey', 'holds no whole private key in PEM', () => createPrivateKey(pair.key));
  if (!certificate.checkPrivateKey(key)) {
    throw badFile(files, 'tlsKey', `is not the key of the first certificate in ${files.tlsCert}`);
  }
  parse('tlsCert', 'holds a chain that is cut short, or a key too weak for TLS', () => createSecureContext(pair));
}

async function readBoth(files: TlsFiles): Promise<KeyPair> {
  return { cert: await readPem(files, 'tlsCert'), key: await readPem(files, 'tlsKey') };
}

export async function loadKeyPair(files: TlsFiles): Promise<KeyPair> {
  const pair = await readBoth(files);
  checkKeyPair(files, pair);
  return pair;
}

function logValidity(log: Log, { cert }: KeyPair): void {
  const validUntil = new Date(new X509Certificate(cert).validTo);
  if (validUntil.getTime() < Date.now()) log.warn({ validUntil }, 'The TLS certificate has expired');
  else log.info({ validUntil }, 'Using a TLS certificate');
}

/** Gives new connections the pair that is in the files. While they hold no usable pair, the last one stays. */
export function followRenewals(server: Server, files: TlsFiles, first: KeyPair, log: Log): void {
  let current = first;
  let failedPolls = 0;
  const poll = coalesce(async () => {
    try {
      const pair = await readBoth(files);
      if (pair.cert !== current.cert || pair.key !== current.key) {
        checkKeyPair(files, pair);
        server.setSecureContext(pair);
        logValidity(log, (current = pair));
      }
      failedPolls = 0;
    } catch (error) {
      // One failure is most likely a renewal that has written only one of the two files so far.
      if (++failedPolls === 2) log.warn({}, `${messageOf(error)} The previous TLS certificate stays in use.`);
    }
  });
  logValidity(log, first);
  const timer = setInterval(() => void poll(), POLL_MS).unref();
  server.once('close', () => clearInterval(timer));
}

/** A client that speaks plain HTTP to the TLS port sees only a closed connection, so the log says why, once. */
export function hintAtPlainHttp(server: Server, log: Log): void {
  server.on('tlsClientError', function hint(error) {
    if (codeOf(error) !== 'ERR_SSL_HTTP_REQUEST') return;
    server.off('tlsClientError', hint);
    log.warn({}, 'A client spoke plain HTTP to this port, which takes TLS. Its address must begin with https://.');
  });
}
