# shellcheck shell=bash
# The shell functions of outer.rs. They are exported, so that a pane or a window has them too.

# ask NAME [OPTION...]: keeps a run's report, stderr and status.
ask() {
  "$T" --outer -o "$1.json" "${@:2}" 2>"$1.err"
  echo $? >"$1.status"
}

# await CONDITION
await() {
  until eval "$1"; do sleep 0.02; done
}

# unread NAME: keeps the input that is left. All of that comes before the outer terminal's reply to a
# new query, which asks about a mode that termprobe never does.
unread() {
  local query=$'\e[?4321$p' reply=$'\e[?4321;0$y' input='' more
  if [[ ${TMUX:-} ]]; then query=$'tmux;\e'$query; fi
  until [[ $input == *"$reply"* ]]; do
    # tmux drops passthrough while a redraw is due, so the query may have to be repeated.
    printf '\eP%s\e\x5c' "$query"
    while [[ $input != *"$reply"* ]] && IFS= read -rs -N 1 -t 1 more; do input+=$more; done
  done
  printf %s "${input%%"$reply"*}" >"$1.unread"
}

export -f ask await unread
stty -echo -icanon
