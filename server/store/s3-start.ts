import { rootCause } from '../support/outages.js';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';
import { faultOf, isPermanent, usesLookalike, type S3Options } from './s3-bucket.js';
import { S3Store } from './s3.js';

const CHECK_ADDRESS = 'Check that the server is running, and AWS_ENDPOINT_URL or AWS_REGION.';
const CHECK_API = 'Check that AWS_ENDPOINT_URL is the address of an S3 API that has multipart uploads.';

const ADVICE: [sign: RegExp, advice: string][] = [
  [/^NoSuchBucket/, 'Create the bucket, or check its name in {setting}.'],
  [/^Credentials/, 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give the machine a role.'],
  [/^(InvalidAccessKeyId|SignatureDoesNotMatch)/, 'Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.'],
  [/^(ExpiredToken|InvalidToken)/, 'Renew AWS_SESSION_TOKEN.'],
  [
    /^AccessDenied/,
    'Allow s3:GetObject, s3:PutObject, s3:DeleteObject and s3:AbortMultipartUpload under the prefix, and ' +
      's3:ListBucket and s3:ListBucketMultipartUploads on the bucket.',
  ],
  [/^(PermanentRedirect|AuthorizationHeaderMalformed)|Region/, "Set AWS_REGION to the bucket's region."],
  [/^RequestTimeTooSkewed/, "Set this machine's clock."],
  [/CERT|SIGNATURE/, "Give the authority of the server's certificate in NODE_EXTRA_CA_CERTS."],
  [/Invalid URL|valid URI|EPROTO/, 'Check AWS_ENDPOINT_URL, which begins with http:// or https://.'],
];

function adviceFor(error: unknown): string | undefined {
  const cause = rootCause(error);
  const sign = `${faultOf(error)} ${codeOf(cause)} ${messageOf(cause)}`;
  return ADVICE.find(([pattern]) => pattern.test(sign))?.[1];
}

interface StartOptions extends S3Options {
  /** Leaves out the probe, which writes. */
  readOnly?: boolean;
}

async function openProbed(url: string, options: StartOptions): Promise<S3Store> {
  const store = new S3Store(url, options);
  try {
    await store.identityFile.read();
    if (!options.readOnly) await store.probe();
    return store;
  } catch (error) {
    await store.close();
    throw error;
  }
}

/** Lookalikes are asked with the bucket in the path first. Some refuse that, each with an error of its own. */
export async function inEitherStyle<T>(options: S3Options, open: (options: S3Options) => Promise<T>): Promise<T> {
  try {
    return await open(options);
  } catch (pathError) {
    if (!usesLookalike(options.client) || !isPermanent(pathError) || adviceFor(pathError)) throw pathError;
    return open({ ...options, virtualHosts: true }).catch((hostError: unknown) => {
      throw isPermanent(hostError) && adviceFor(hostError) ? hostError : pathError;
    });
  }
}

/** Says why the bucket at `url` cannot be used, and what to fix. `setting` is the variable that names it. */
export function explainS3(url: string, error: unknown, setting: string): string {
  const advice = adviceFor(error) ?? (isPermanent(error) ? CHECK_API : CHECK_ADDRESS);
  return `Cannot use ${url}: ${messageOf(rootCause(error)).replace(/\.$/, '')}. ${advice.replace('{setting}', setting)}`;
}

/** Tries each kind of request that could be refused, so that a wrong set-up shows now and says what to fix. */
export async function startS3(url: string, options: StartOptions = {}): Promise<S3Store> {
  try {
    return await inEitherStyle(options, (styled) => openProbed(url, { ...options, ...styled }));
  } catch (error) {
    throw new StartError(explainS3(url, error, 'SOFTDROP_STORAGE_URL'));
  }
}
