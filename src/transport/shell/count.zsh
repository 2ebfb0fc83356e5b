# Prints how many characters zsh finds in its first argument. Then, for each argument, how many cells it takes in a
# prompt. `%N(l.yes.no)` tests whether the prompt's line has N cells so far.
print -- ${#1}
COLUMNS=10000
for text; do
  for ((cells = 0; ; cells++)); do
    prompt_text="${text//\%/%%}%$((cells + 1))(l.y.n)"
    [[ ${(%)prompt_text} == *y ]] || break
  done
  print -- $cells
done
