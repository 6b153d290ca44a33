// The server side of a page with a form.
import { readFileSync } from 'node:fs';

/** A script element with a file from node_modules. */
export const library = (path) =>
  `<script src="data:text/javascript;base64,${readFileSync(`node_modules/${path}`, 'base64')}"></script>`;

/** A handler for `embed` that notes each posted form, and leads on to a page with `head`. */
export function postsTo(head = '') {
  const posts = [];
  async function handler(request, response) {
    if (request.method !== 'POST') {
      return response.writeHead(200, { 'content-type': 'text/html' }).end(`<!doctype html>${head}<h1>Elsewhere</h1>`);
    }
    posts.push(new URLSearchParams(String(Buffer.concat(await request.toArray()))));
    response.writeHead(303, { location: '/saved' }).end();
  }
  return { posts, handler };
}
