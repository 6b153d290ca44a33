import { BlockList, isIP, SocketAddress } from 'node:net';

/** Whether a URL's host name stands for this machine, so that nothing sent to it crosses a network. */
export function isLoopbackHost(hostname: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/i.test(hostname);
}

/** The address in its usual spelling, without port, brackets, zone or IPv4 mapping. Undefined if it is none. */
export function plainAddress(text: string): string | undefined {
  const bare = text
    .trim()
    .replace(/^\[(.*)\](:\d+)?$/, '$1')
    .replace(/^([\d.]+):\d+$/, '$1')
    .replace(/%.*$/, '');
  if (isIP(bare) !== 6) return isIP(bare) === 4 ? bare : undefined;
  return new SocketAddress({ address: bare, family: 'ipv6' }).address.replace(/^::ffff:(?=\d+\.)/, '');
}

/** The key for per-address limits: an IPv4 address, or an IPv6 /64, since a subscriber can use any address in it. */
export function subscriberOf(address: string): string {
  if (isIP(address) !== 6) return address;
  const [head = [], tail = []] = address.split('::').map((half) => (half ? half.split(':') : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return `${groups.slice(0, 4).join(':')}::/64`;
}

/** A set of addresses and CIDR ranges. */
export class Networks {
  private readonly list = new BlockList();
  private readonly isEmpty: boolean;

  constructor(ranges: readonly string[]) {
    this.isEmpty = ranges.length === 0;
    for (const range of ranges) {
      const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
      const [family, bits] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
      if (!isIP(address) || Number(prefix ?? 0) > bits) {
        throw new Error(`"${range}" is not an address or a range such as 10.0.0.0/8 or 2001:db8::/32`);
      }
      this.list.addSubnet(address, Number(prefix ?? bits), family);
    }
  }

  has(address: string): boolean {
    return !this.isEmpty && isIP(address) !== 0 && this.list.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4');
  }
}
