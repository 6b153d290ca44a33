// One PostgreSQL and one MinIO for all the tests that do not break theirs.
import { awsVariables, startMinio } from './minio.js';
import { startPostgres } from './postgres.js';

export default async function setup() {
  const postgres = await startPostgres(['max_connections=200']);
  const minio = await startMinio().catch(async (error) => {
    await postgres.close();
    throw error;
  });
  // The workers, and the nodes that they start, inherit these.
  Object.assign(process.env, awsVariables(minio.url), { TEST_POSTGRES_URL: postgres.url, TEST_BUCKETS: minio.buckets });
  return () => Promise.all([postgres.close(), minio.close()]);
}
