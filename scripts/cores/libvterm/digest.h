// Hashes numbers, text and rows of cells.
#pragma once

#include <vterm.h>

typedef uint64_t Digest;

#define EMPTY_DIGEST 0

void digest_number(Digest *digest, uint64_t number);
void digest_text(Digest *digest, const char *text, size_t length);

// Hashes how the cells from `start` to before `end` look. `cells` begins at the left edge.
void digest_row(Digest *digest, int row, const VTermScreenCell *cells, int start, int end);
