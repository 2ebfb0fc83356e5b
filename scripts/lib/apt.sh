# shellcheck shell=bash disable=SC2154
# Debian packages, for this machine (SYSTEM is `host`) or the Debian 13 tree (`tree`).

export DEBIAN_FRONTEND=noninteractive

# on SYSTEM COMMAND...
on() {
  if [[ $1 == tree ]]; then "$scripts/in-debian-13" "${@:2}"; else "${@:2}"; fi
}

# installed SYSTEM PACKAGE...
installed() {
  local root=/ states
  [[ $1 == host ]] || root=$tree
  states=$(dpkg-query --root="$root" -Wf '${db:Status-Status}\n' "${@:2}" 2>/dev/null) &&
    ! grep -qvx installed <<<"$states"
}

# refresh SYSTEM: updates the package lists, once in a run.
refresh() {
  [[ -e $scratch/refreshed-$1 ]] && return
  on "$1" apt-get update -qq
  touch "$scratch/refreshed-$1"
}

# install_packages SYSTEM PACKAGE...
install_packages() {
  if (($# == 1)) || installed "$@"; then return; fi
  refresh "$1"
  on "$1" apt-get install -qq --no-install-recommends --no-upgrade \
    -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 -o Dpkg::Options::=--force-unsafe-io \
    -oDpkg::Options::=--path-exclude=/usr/share/{doc,man,help,info}/'*' "${@:2}"
}

# Prints the address that this machine gets its packages from.
debian_mirror() {
  # shellcheck disable=SC2016
  apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p
}

make_tree() {
  [[ -d $tree ]] && return
  # Made under another name, so that an interrupted run leaves nothing that looks finished.
  rm -rf --one-file-system "$tree.part"
  unshare --mount mmdebstrap --variant=apt --skip=cleanup/apt/lists --aptopt='Acquire::Languages "none"' \
    --dpkgopt=force-unsafe-io --dpkgopt=path-exclude=/usr/share/{doc,man,help,info,locale}/'*' \
    trixie "$tree.part" "deb $(debian_mirror) trixie main"
  # Packages must not start their services.
  printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$tree.part/usr/sbin/policy-rc.d"
  mv "$tree.part" "$tree"
  touch "$scratch/refreshed-tree"
}

# fetch_kernel SYSTEM FOLDER: unpacks the kernel alone, since the console needs no modules.
fetch_kernel() {
  [[ -e $2/vmlinuz ]] && return
  refresh "$1"
  local package work=$scratch/kernel-$1
  package=$(on "$1" apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $2 }')
  mkdir -p "$work" "$2"
  on "$1" env -C "$work" apt-get download -qq -o APT::Sandbox::User=root "$package"
  # tar stops at the kernel, which cuts dpkg-deb off before the modules.
  tar -x -C "$work" --occurrence "./boot/vmlinuz-${package#linux-image-}" \
    < <(dpkg-deb --fsys-tarfile "$work"/*.deb 2>/dev/null)
  echo "${package#linux-image-}" >"$2/release"
  mv "$work"/boot/vmlinuz-* "$2/vmlinuz"
}
