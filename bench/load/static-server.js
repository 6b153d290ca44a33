// Serves the folder that it is given with @fastify/static, and prints its address.
import fastifyStatic from '@fastify/static';
import Fastify from 'fastify';

const app = Fastify().register(fastifyStatic, { root: process.argv[2] });
console.log(await app.listen({ host: '127.0.0.1', port: 0 }));
