# Unpacks packages of any architecture, and installs nothing. For bash to source, with $dir set.
# shellcheck shell=bash
: "${dir:?}"

# Usage: apt_for PROGRAM SOURCE ARGUMENT…
# SOURCE is an architecture of this distribution, or RELEASE/ARCHITECTURE. Each has its own lists.
apt_for() {
    local state=$dir/apt-${2/\//-} architecture=${2#*/} sources=()
    mkdir -p "$state"/{lists,archives}/partial
    touch "$state/status"
    if [[ $2 = */* ]]; then
        [ -s "$state/sources.list" ] || debian_source "${2%/*}" >"$state/sources.list"
        sources=(-o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=/dev/null)
    fi
    "$1" -qq -o APT::Architecture="$architecture" -o APT::Architectures="$architecture" \
        -o APT::Sandbox::User="$(id -un)" -o Dir::State::Lists="$state/lists" -o Dir::State::status="$state/status" \
        -o Dir::Cache="$state" -o Debug::NoLocking=1 "${sources[@]}" "${@:3}"
}

# The line for a release of Debian, on the mirror that this machine uses.
debian_source() {
    local mirror
    mirror=$(apt-get indextargets --format "\$(REPO_URI)" 'Label: Debian' | sed -n 1p)
    [ -n "$mirror" ] || { echo "apt has no lists from a Debian mirror: on Debian, run apt-get update" >&2; return 1; }
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $1 main"
}

# Usage: unpack ROOT SOURCE PACKAGE…   The packages' dependencies come too.
unpack() {
    apt_for apt-get "$2" update || true
    apt_for apt-get "$2" install -y --download-only --no-install-recommends "${@:3}"
    extract "$1" "$dir/apt-${2/\//-}/archives"
}

# Usage: unpack_alone ROOT SOURCE PACKAGE…   The lists must be there already.
unpack_alone() {
    local archives=$dir/apt-${2/\//-}/archives
    (cd "$archives" && apt_for apt-get "$2" download "${@:3}")
    extract "$1" "$archives"
}

extract() {
    local deb
    mkdir -p "$1"
    for deb in "$2"/*.deb; do
        dpkg-deb -x "$deb" "$1"
        rm "$deb"
    done
}

# Usage: is_complete FOLDER PACKAGE…   A folder that was made from another list is not.
is_complete() {
    [ "$(cat "$1/.complete" 2>/dev/null)" = "${*:2}" ]
}
