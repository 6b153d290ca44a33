#!/bin/sh
# Installs Debian packages for the tests, as root. Debian would start their services, and nginx and Caddy would both want
# port 80. The tests run their own copies, so no new service is started now or at the next boot.
set -eu
export DEBIAN_FRONTEND=noninteractive

enabled_units() { find /etc/systemd/system -path '*.wants/*' -printf '%f\n' 2>/dev/null || true; }

policy=/usr/sbin/policy-rc.d
if [ ! -e $policy ]; then
  trap 'rm -f $policy' EXIT
  trap 'exit 1' HUP INT TERM
  printf '#!/bin/sh\nexit 101\n' >$policy
  chmod +x $policy
fi

enabled_before=$(enabled_units)
apt-get update -qq
apt-get install -y -qq --no-install-recommends "$@"

if [ -d /run/systemd/system ]; then
  enabled_units | grep -E '^(nginx|caddy|clamav|postgresql|pgbouncer|postfix)' | grep -vxF "$enabled_before" |
    xargs -r systemctl disable
fi
