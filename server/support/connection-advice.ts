const NO_TLS = /wrong version number|packet length too long|unknown protocol/i;

/**
 * Why a connection failed, and what to do about it. `address` names the place where the user wrote the address, and
 * `plain` is its scheme without TLS.
 */
export function explainConnection(reason: string, address: string, plain: 'http' | 'smtp'): string {
  // OpenSSL's message for this case only names a file in its source code.
  if (NO_TLS.test(reason))
    return `That port does not start with TLS. Begin ${address} with ${plain}://, or change the port.`;
  const cause = reason.trim().replace(/\.?$/, '.');
  return /certificate/i.test(reason)
    ? `${cause} Check the host in ${address}, and name a private authority's certificate in NODE_EXTRA_CA_CERTS.`
    : `${cause} Check ${address}, and that the server is running.`;
}
