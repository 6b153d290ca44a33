// Takes the place of Node's platform and cipher in the bundles for browsers, which never use them. See vite.config.ts.

function absent(): never {
  throw new Error('This build is for browsers. In Node, import softdrop/client.');
}

export const createNodePlatform = absent;
export const createNodeSums = absent;
export const nodeCipher = undefined;
