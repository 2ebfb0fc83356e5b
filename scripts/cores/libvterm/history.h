// Keeps the lines that scroll off the screen, which libvterm leaves to its application.
#pragma once

#include "digest.h"

// libvterm's `sb_pushline`, `sb_popline` and `sb_clear`. `state` is the VTermState.
int history_push(int columns, const VTermScreenCell *cells, void *state);
int history_pop(int columns, VTermScreenCell *cells, void *state);
int history_clear(void *state);

void digest_history(Digest *digest);
