/** The name of the S3 call that a gateway saw. */
export function operationOf({ method, path, headers }) {
  const query = new URL(path, 'http://s3').searchParams;
  if (query.has('uploads')) return method === 'GET' ? 'ListMultipartUploads' : 'CreateMultipartUpload';
  if (query.has('partNumber')) return headers['x-amz-copy-source'] ? 'UploadPartCopy' : 'UploadPart';
  if (query.has('uploadId')) return method === 'POST' ? 'CompleteMultipartUpload' : 'AbortMultipartUpload';
  if (query.has('delete')) return 'DeleteObjects';
  if (query.has('list-type')) return 'ListObjects';
  return { GET: 'GetObject', PUT: 'PutObject', HEAD: 'HeadObject', DELETE: 'DeleteObject' }[method];
}
