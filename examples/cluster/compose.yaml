# Three nodes, PostgreSQL and nginx on one machine, with an S3 bucket of yours. See docs/cluster.md.
# UNTESTED: no container engine was at hand. The same arrangement without containers is tested.
#
#   POSTGRES_PASSWORD=$(openssl rand -hex 16) SOFTDROP_STORAGE_URL=s3://my-bucket/softdrop AWS_REGION=eu-west-1 \
#     AWS_ACCESS_KEY_ID=… AWS_SECRET_ACCESS_KEY=… docker compose up --build
#
# Keep these values in a file `.env` beside this one: PostgreSQL remembers its first password.

x-node: &node
  build: ../..
  restart: unless-stopped
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    SOFTDROP_HOST: 0.0.0.0
    SOFTDROP_PUBLIC_URL: http://localhost:8080
    SOFTDROP_TRUST_PROXY: 172.30.0.0/24
    SOFTDROP_DATABASE_URL: postgres://softdrop:${POSTGRES_PASSWORD:?}@postgres/softdrop
    SOFTDROP_STORAGE_URL: ${SOFTDROP_STORAGE_URL:?}
    AWS_REGION:
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
    # Only for a lookalike such as MinIO.
    AWS_ENDPOINT_URL:

services:
  node1: *node
  node2: *node
  node3: *node

  balancer:
    image: nginx:stable
    restart: unless-stopped
    depends_on: [node1, node2, node3]
    ports: ['127.0.0.1:8080:80']
    volumes: ['./nginx.conf:/etc/nginx/conf.d/default.conf:ro']

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: softdrop
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ['records:/var/lib/postgresql/data']
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username softdrop
      interval: 2s
      retries: 30

volumes:
  records:

networks:
  default:
    ipam:
      config:
        - subnet: 172.30.0.0/24
