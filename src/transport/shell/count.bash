# shellcheck shell=bash
# Prints how many characters bash finds in its first argument. Then, for each argument, how many cells readline
# gives it: the sum of wcwidth, with 1 for a character that the C library does not know.
#
# Only the menu of `select` shows wcwidth. In two columns, a text of N cells is followed by 4 - N spaces.
echo "${#1}"
COLUMNS=14
for text; do
  cells=0
  for ((at = 0; at < ${#text}; at++)); do
    character=${text:at:1}
    if [[ $character == [[:print:]] ]]; then
      menu=$(select _ in "$character" xx xx; do :; done 2>&1 </dev/null)
      menu=${menu#"1) $character"}
      spaces=${menu%%3*}
      cells=$((cells + 4 - ${#spaces}))
    else
      cells=$((cells + 1))
    fi
  done
  echo "$cells"
done
