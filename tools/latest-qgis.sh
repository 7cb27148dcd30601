#!/bin/sh
# Runs `make test` on the QGIS of Debian 13, in a chroot outside the checkout. Needs root and 4 GB.
# Arguments go to make. To start afresh, delete the chroot's folder.
set -eu

ROOT=${SIGHTPLAN_CHROOT:-/var/tmp/sightplan-trixie}
CHECKOUT=$(cd "$(dirname "$0")/.." && pwd)

if [ ! -e "$ROOT/.ready" ]; then
    # The mirror that apt uses, if that is one of Debian's.
    mirror=${SIGHTPLAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' | grep -m1 '/debian/$' || true)}
    debootstrap --variant=minbase --include=make,ca-certificates trixie "$ROOT" ${mirror:+"$mirror"}
    printf '#!/bin/sh\nexit 101\n' >"$ROOT/usr/sbin/policy-rc.d" # start no services
    chmod +x "$ROOT/usr/sbin/policy-rc.d"
    touch "$ROOT/.ready"
fi

# apt and pip reach the network as they do outside.
for file in /etc/resolv.conf /etc/hosts /etc/ssl/certs/ca-certificates.crt; do
    [ ! -e "$file" ] || cp -L "$file" "$ROOT$file"
done

# A copy, so that the checkout keeps its own .venv.
mkdir -p "$ROOT/checkout" "$ROOT/reference"
find "$ROOT/checkout" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
tar -C "$CHECKOUT" --exclude=./.venv --exclude=./.git --exclude=__pycache__ --exclude='./.*_cache' -cf - . |
    tar -C "$ROOT/checkout" --no-same-owner -xf -

# The mounts are private, and end with the run.
export ROOT
exec unshare --mount sh -euc '
    mount -t proc proc "$ROOT/proc"
    mount --rbind /dev "$ROOT/dev"
    if [ -d "${SIGHTPLAN_REFERENCE:-}" ]; then
        mount --bind -o ro "$SIGHTPLAN_REFERENCE" "$ROOT/reference"
        export SIGHTPLAN_REFERENCE=/reference
    fi
    exec chroot "$ROOT" env HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin make -C /checkout test "$@"
' sh "$@"
