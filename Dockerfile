# UNTESTED: no container engine has built this file.

# The full image has the compiler that better-sqlite3 needs where it finds no prebuilt binary.
FROM node:22-bookworm AS build
WORKDIR /app
COPY . .
RUN npm ci --omit=dev
# The workspace holds the build's tools, which the service does not need.
RUN npm pkg delete workspaces && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
ENV NODE_ENV=production SOFTDROP_HOST=0.0.0.0 SOFTDROP_PORT=3000 SOFTDROP_DATA_DIR=/data
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN ln -s /app/dist/server/cli/main.js /usr/local/bin/softdrop && install -d -o node -g node -m 700 /data
USER node
VOLUME /data
EXPOSE 3000
# With TLS the certificate names the public host, not 127.0.0.1.
HEALTHCHECK CMD ["node", "-e", "require(process.env.SOFTDROP_TLS_CERT ? 'https' : 'http').get({ host: '127.0.0.1', port: process.env.SOFTDROP_PORT, path: '/readyz', rejectUnauthorized: false }, ({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1))"]
ENTRYPOINT ["softdrop"]
CMD ["serve"]
