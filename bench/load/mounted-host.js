// Mounts the built Softdrop in Express through `handle`, or in Hono through `fetch`, and prints its address.
import { serve } from '@hono/node-server';
import express from 'express';
import { Hono } from 'hono';
import { createSoftdrop } from '../../dist/server/index.js';

const [door, dataDir] = process.argv.slice(2);
const drop = await createSoftdrop({ prefix: '/files', dataDir });
const announce = () => console.log(`http://127.0.0.1:${server.address().port}/files`);
const hono = new Hono().all('/files/*', (c) => drop.fetch(c.req.raw));
const server =
  door === 'handle'
    ? express().use(drop.handle).listen(0, '127.0.0.1', announce)
    : serve({ fetch: hono.fetch, hostname: '127.0.0.1', port: 0 }, announce);
