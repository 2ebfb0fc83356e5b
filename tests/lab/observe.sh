#!/usr/bin/env bash
# Fills the screen, runs a command, and writes down all that could have changed, before and after.
# With TITLE, it first waits for the window to show that.
set -u

describe() {
  local position
  IFS= read -rsd R -t 5 -p $'\e[6n' position
  echo "cursor ${position#*[}, size $(stty size), settings $(stty -g)"
  if [[ ${TMUX:-} ]]; then tmux display -p '#{pane_title} #{history_size}'; fi
  if [[ ${DISPLAY:-} ]]; then
    for window in $(xdotool search --onlyvisible --name .); do xdotool getwindowname "$window"; done
  fi
}

picture() {
  import -silent -window root -crop 1200x800+0+0 -depth 8 "ppm:$1"
}

printf '\e]2;the title\a'
for line in {1..40}; do printf '\e[3%sm%02d\e[m %096d\n' $((line % 8)) "$line" 0; done
printf '\e[20;1H\e[Kleft of the cursor, and right of it\e[20;20H'
# Until the window has been drawn, and is drawn the same twice.
for _ in {1..80}; do
  [[ ${DISPLAY:-} ]] || break
  sleep 0.3
  picture now.ppm
  describe >now
  grep -q "${TITLE:-}" now && cmp -s now before && cmp -s now.ppm before.ppm && (($(identify -format %k now.ppm) > 6)) && break
  mv now.ppm before.ppm
  mv now before
  # Konsole misses a title that is set while its window is still being made.
  grep -q "${TITLE:-}" before || { printf '\e]2;another\a'; sleep 0.2; printf '\e]2;the title\a'; }
done
describe >before
"$@"
describe >after

# A window is drawn a little after its contents change, and a cursor may blink.
for _ in {1..25}; do
  [[ ${DISPLAY:-} ]] || break
  sleep 0.15
  picture after.ppm
  cmp -s before.ppm after.ppm && break
done
exit 0
