# Prints how many characters fish finds in its first argument. Then, for each argument, how many cells it takes.

# fish heeds these settings when they are set, and not always when it inherits them.
for name in fish_emoji_width fish_ambiguous_width
    set -q $name; and set -g $name $$name
end
string length -- $argv[1]
string length --visible -- $argv
