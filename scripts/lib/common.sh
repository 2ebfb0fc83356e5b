# shellcheck shell=bash disable=SC2034
# What every script of the lab needs. Source it.

scripts=$(realpath "${BASH_SOURCE[0]%/*}/..")
# Exported because in-terminal replaces HOME, and its command may call these scripts again.
export TERMPROBE_LAB=${TERMPROBE_LAB:-${XDG_CACHE_HOME:-$HOME/.cache}/termprobe-lab}
cache=$TERMPROBE_LAB
# The releases of Debian that the lab keeps in trees of their own. This machine is release 12.
declare -A suite_of=([13]=trixie [sid]=sid)

# Prints the root folder of a RELEASE.
root_of() { if [[ $1 == 12 ]]; then echo /; else echo "$cache/${suite_of[$1]}"; fi; }

die() {
  echo "${0##*/}: $*" >&2
  exit 2
}

# Prints the comment at the top of the running script.
usage() {
  sed -n '2,/^\([^#]\|$\)/s/^# \?//p' "$0"
}

# Sets `columns` and `rows` from GEOMETRY.
read_geometry() {
  [[ ${GEOMETRY:-100x30} =~ ^([1-9][0-9]*)x([1-9][0-9]*)$ ]] || die "GEOMETRY must be COLSxROWS"
  columns=${BASH_REMATCH[1]} rows=${BASH_REMATCH[2]}
}

# make_venv FOLDER REQUIREMENTS [PIP-OPTION...]: does nothing if the folder has these requirements.
make_venv() {
  cmp -s "$2" "$1/requirements.txt" && return
  /usr/bin/python3 -m venv --clear "$1"
  "$1/bin/pip" install --quiet "${@:3}" --only-binary :all: -r "$2"
  cp "$2" "$1/requirements.txt"
}

# supervised "$@": starts the script again under supervise.py, and sets `work` to its temporary folder.
supervised() {
  [[ ${LAB_SUPERVISOR:-} == "$PPID" ]] || exec "$scripts/lib/supervise.py" "$0" "$@"
  work=$LAB_WORK
  # A terminal that is ended has no chance to remove its files.
  export TMPDIR=$work/tmp
  mkdir "$TMPDIR"
  unset LAB_SUPERVISOR LAB_WORK
}
