import { paginateListObjectsV2 } from '@aws-sdk/client-s3';
import { md5 } from '../../support/data.js';

/** The MD5 of each object under `Prefix` by the rest of its key, and `null` for each folder's marker. */
export function objectsUnder({ s3, bucket: Bucket }, Prefix) {
  return s3(async (client) => {
    const tree = {};
    for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket, Prefix })) {
      for (const { Key } of Contents) {
        const bytes = await (await client.getObject({ Bucket, Key })).Body.transformToByteArray();
        tree[Key.slice(Prefix.length)] = Key.endsWith('/') ? null : md5(bytes);
      }
    }
    return tree;
  });
}

/** The same, and it removes them. */
export async function takeObjects(place, prefix) {
  const tree = await objectsUnder(place, prefix);
  await place.s3(async (client) => {
    for (const key of Object.keys(tree)) await client.deleteObject({ Bucket: place.bucket, Key: prefix + key });
  });
  return tree;
}
