import { newId } from '../support/ids.js';
import { rootCause } from '../support/outages.js';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';
import { faultOf, type S3Options } from './s3-bucket.js';
import { S3Store } from './s3.js';

const CHECK_ADDRESS = 'Check that the server is running, and AWS_ENDPOINT_URL or AWS_REGION.';

const ADVICE: [sign: RegExp, advice: string][] = [
  [/^NoSuchBucket/, 'Create the bucket, or check its name in SOFTDROP_STORAGE_URL.'],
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

/** Tries each kind of request that could be forbidden, so that a wrong set-up shows now and says what to fix. */
export async function startS3(url: string, options?: S3Options): Promise<S3Store> {
  const store = new S3Store(url, options);
  try {
    await store.identityFile.read();
    // An empty object, which a node that dies here leaves behind at no cost.
    const probe = `probe-${newId()}`;
    await store.remove([probe], { orphaned: true });
    await store.write(probe, []);
    await store.remove([probe]);
    return store;
  } catch (error) {
    await store.close();
    const cause = rootCause(error);
    const sign = `${faultOf(error)} ${codeOf(cause)} ${messageOf(cause)}`;
    const advice = ADVICE.find(([pattern]) => pattern.test(sign))?.[1] ?? CHECK_ADDRESS;
    throw new StartError(`Cannot use ${url}: ${messageOf(cause).replace(/\.$/, '')}. ${advice}`);
  }
}
