#!/bin/sh
# Installs those of the named Debian or Ubuntu packages that are missing, as root or through sudo.
# A name that ends in ? is left out where the distribution has no such package.
set -euf

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Make sure that you have the likes of: $*" >&2
    exit 0
fi

missing=
for package in "$@"; do
    dpkg-query -W -f '${Status}' "${package%\?}" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done

available() {
    LC_ALL=C apt-cache policy "$1" | grep -q 'Candidate: [0-9]'
}

wanted() {
    for package in $missing; do
        case $package in
        *\?) ! available "${package%\?}" || echo "${package%\?}" ;;
        *) echo "$package" ;;
        esac
    done
}

[ -n "$(wanted)" ] || exit 0
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update
# shellcheck disable=SC2046
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $(wanted)
