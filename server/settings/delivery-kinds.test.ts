import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { resolveSettings } from './resolve.js';

test.each([
  [{ deliverTo: '~/inbox/' }, { deliverTo: resolve(homedir(), 'inbox'), deliverPath: '{id}', deliverMode: 'copy' }],
  [
    { deliverTo: 'data/inbox', deliverMode: 'Move' },
    { deliverTo: resolve('data/inbox'), deliverMode: 'move' },
  ],
  [{ deliverTo: 'S3://lab/in/', storageUrl: 's3://lab' }, { deliverTo: 's3://lab/in' }],
  [{ deliverTo: 'in', deliverPath: '/{ Date }\\{field: a/b }//{id}/' }, { deliverPath: '{ Date }/{field: a/b }/{id}' }],
])('%j is read as %j', (typed, read) => expect(resolveSettings(typed)).toMatchObject(read));

test.each([
  [{ deliverMode: 'move' }, 'nothing is delivered without SOFTDROP_DELIVER_TO'],
  [{ deliverTo: 'sftp://ann:secret@host/in' }, 'expected a folder, or s3://bucket/prefix (keys'],
  [{ deliverTo: 'memory:' }, 'expected a folder'],
  [{ deliverTo: 'off' }, 'to turn it off, leave it empty'],
  ...['.', 'data', 'data/files/in'].map((deliverTo) => [{ deliverTo }, "among the service's own files"]),
  [{ deliverTo: 's3://lab', storageUrl: 's3://lab/drop' }, "among the service's own files"],
  ...['{name}', '{id', '${id}', '{field:}', '/'].map((deliverPath) => [
    { deliverTo: 'in', deliverPath },
    '{field:NAME}',
  ]),
  [{ deliverTo: 'in', deliverPath: '../{id}' }, 'begins with a dot'],
])('%j is refused', (typed, why) => expect(() => resolveSettings(typed)).toThrow(why));
