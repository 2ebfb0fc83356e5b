#!/usr/bin/env bash
# Fills the screen, runs a command, and writes down all that could have changed, before and after.
# With TITLE, it first waits for the window to show that. IN_FORCE and SAVED are SGR parameters, for the
# attributes in force and for those of the saved cursor.
#
# No terminal says when it has finished drawing. So the script puts a row of # on the screen before the
# command, and removes it afterwards. When the row has gone from the picture, all earlier output is drawn too.
set -u

# position_after BYTES: sends the bytes, and prints where the cursor then is.
position_after() {
  local reply
  IFS= read -rsd R -p "$1"$'\e[6n' reply
  echo "${reply#*[}"
}

save_cursor() {
  printf '\e[m\e[3;5H\e[s\e[3;5H\e[%sm\e7\e[m\e[%sm\e[20;20H' "${SAVED:-}" "${IN_FORCE:-}" >&2
}

describe() {
  echo "cursor $(position_after ''), size $(stty size), settings $(stty -g)"
  # A word in each set of attributes brings those into the picture.
  echo "saved by DECSC at $(position_after $'\e[22;1Hforce\e8'), by SCOSC at $(position_after $'saved\e[u')"
  save_cursor
  if [[ ${TMUX:-} ]]; then
    tmux show -g \; show -s \; display -p '#{pane_title} #{history_size} #{client_termfeatures}'
  fi
  if [[ ${DISPLAY:-} ]]; then
    for window in $(xdotool search --onlyvisible --name .); do xdotool getwindowname "$window"; done
  fi
}

# The whole display, since Weston puts a window anywhere on it.
picture() {
  import -silent -window root -depth 8 "ppm:$1"
}

# mark CHARACTER: fills 40 cells of the last row.
mark() {
  local cells
  printf -v cells '%40s' ''
  printf '\e[30;41H%s\e[20;20H' "${cells// /$1}"
}

# await_picture SECONDS TEST: takes after.ppm until TEST holds, and fails if that takes too long.
await_picture() {
  local deadline=$((SECONDS + $1))
  until picture after.ppm && "$2"; do
    ((SECONDS < deadline)) || return 1
    sleep 0.05
  done
}

is_as_before() {
  cmp -s before.ppm after.ppm
}

# The row of # changes at least 1,200 bytes of the picture. A blinking cursor changes fewer.
shows_mark() {
  (($(cmp -l before.ppm after.ppm | head -n 1200 | wc -l) == 1200))
}

# Takes before.ppm, and fails if the window was still being drawn. A finished window looks the same
# again once the row of # has been shown and removed.
take_first_picture() {
  describe >before
  if ! grep -q "${TITLE:-}" before; then
    # Konsole misses a title that is set while its window is still being made.
    printf '\e]2;another\a'
    sleep 0.2
    printf '\e]2;the title\a'
    return 1
  fi
  picture before.ppm
  (($(identify -format %k before.ppm) > 6)) || return
  mark '#'
  await_picture 60 shows_mark
  mark ' '
  await_picture 2 is_as_before && describe | cmp -s - before
}

printf '\e]2;the title\a'
for line in {1..40}; do printf '\e[3%sm%02d\e[m %096d\n' $((line % 8)) "$line" 0; done
printf '\e[20;1H\e[Kleft of the cursor, and right of it'
save_cursor
if [[ ${DISPLAY:-} ]]; then
  until take_first_picture; do sleep 0.3; done
  mark '#'
  await_picture 60 shows_mark || exit
else
  describe >before
fi

"$@"

describe >after
if [[ ${DISPLAY:-} ]]; then
  mark ' '
  # If the pictures stay different, the test says so.
  await_picture 30 is_as_before || true
fi
