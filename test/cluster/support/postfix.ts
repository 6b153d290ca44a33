// A real Postfix on loopback. It looks up no names, and discards every mail that it accepts.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../support/ports.js';
import { debianProgram } from './programs.js';

/** Postfix starts only as root. */
function asRoot(...command) {
  const [program, ...args] = process.getuid() === 0 ? command : ['sudo', '-n', ...command];
  execFileSync(program, args, { stdio: 'pipe' });
}

const SERVICES = `
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
proxymap unix - - n - - proxymap
discard unix - - n - - discard
anvil unix - - n - 1 anvil
postlog unix-dgram n - n - 1 postlogd
`;

/** `listeners` gives each port's own settings by a name, under which `urls` then has its address. */
export async function startPostfix(listeners) {
  const postfix = debianProgram('postfix');
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-postfix-'));
  const [config, log] = [join(folder, 'etc'), join(folder, 'log')];
  const urls = {};
  let services = SERVICES;
  for (const [name, settings] of Object.entries(listeners)) {
    const address = `127.0.0.1:${await freePort()}`;
    urls[name] = `smtp://${address}`;
    services += `${address} inet n - n - - smtpd ${settings.map((setting) => `-o { ${setting} }`).join(' ')}\n`;
  }
  const settings = `compatibility_level = 3.6
queue_directory = ${folder}/queue
data_directory = ${folder}/data
maillog_file = ${log}
maillog_file_prefixes = ${folder}
myhostname = mail.example.org
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mynetworks = 127.0.0.0/8
mydestination = example.org
local_recipient_maps = inline:{ ann@example.org=known }
alias_maps =
alias_database =
smtpd_peername_lookup = no
local_transport = discard
default_transport = discard
relay_transport = discard
`;
  chmodSync(folder, 0o755);
  for (const name of ['etc', 'queue']) mkdirSync(join(folder, name));
  writeFileSync(join(config, 'main.cf'), settings);
  writeFileSync(join(config, 'master.cf'), services);
  writeFileSync(log, '');
  asRoot('chown', '-R', 'root', folder);
  asRoot(postfix, '-c', config, 'start');
  return {
    urls,
    log: () => readFileSync(log, 'utf8'),
    close() {
      asRoot(postfix, '-c', config, 'stop');
      asRoot('rm', '-rf', folder);
    },
  };
}
