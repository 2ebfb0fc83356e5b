// Runs libvterm for `termprobe --stdio`: core COLUMNS ROWS
//
// libvterm ignores DECRQCRA and `CSI 8 t`, so it gets every byte, and this adapter acts after each request.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "application.h"
#include "history.h"

#define MAX_SIZE 1000
#define MAX_NUMBERS 6
#define MAX_NUMBER 99999999

typedef enum { NO_REQUEST, CHECKSUM, RESIZE } Request;

static VTerm *terminal;
static VTermState *state;
static VTermScreen *screen;
static int numbers[MAX_NUMBERS];

// Follows the stream, and returns the request that this byte ends. Its parameters are then in `numbers`.
static Request scan(char byte) {
  static enum { GROUND, ESCAPE, PARAMETERS, STAR } place;
  static int index;

  if (byte == '\x1b') {
    place = ESCAPE;
  } else if (place == ESCAPE && byte == '[') {
    place = PARAMETERS;
    index = 0;
    for (int i = 0; i < MAX_NUMBERS; i++) numbers[i] = 0;
  } else if (place == PARAMETERS && byte >= '0' && byte <= '9') {
    if (numbers[index] <= MAX_NUMBER) numbers[index] = numbers[index] * 10 + (byte - '0');
  } else if (place == PARAMETERS && byte == ';' && index + 1 < MAX_NUMBERS) {
    index++;
  } else if (place == PARAMETERS && byte == '*') {
    place = STAR;
  } else {
    bool checksum = place == STAR && byte == 'y';
    bool resize = place == PARAMETERS && byte == 't' && numbers[0] == 8;
    place = GROUND;
    if (checksum) return CHECKSUM;
    if (resize) return RESIZE;
  }
  return NO_REQUEST;
}

static void reply(const char *bytes, size_t length, void *user) {
  fwrite(bytes, 1, length, stdout);
  fflush(stdout);
}

// The edges count from 1, and 0 means the edge of the screen.
static void digest_visible(Digest *digest, int top, int left, int bottom, int right) {
  int rows, columns;
  vterm_get_size(terminal, &rows, &columns);
  if (top == 0) top = 1;
  if (left == 0) left = 1;
  if (bottom == 0 || bottom > rows) bottom = rows;
  if (right == 0 || right > columns) right = columns;

  for (int row = top - 1; row < bottom; row++) {
    const VTermLineInfo *line = vterm_state_get_lineinfo(state, row);
    if (line->doublewidth || line->doubleheight) {
      digest_number(digest, row << 3 | line->doubleheight << 1 | line->doublewidth);
    }
    static VTermScreenCell cells[MAX_SIZE];
    for (int column = 0; column < right; column++) {
      vterm_screen_get_cell(screen, (VTermPos){row, column}, &cells[column]);
    }
    digest_row(digest, row, cells, left - 1, right);
  }
}

// libvterm has no links, and does not say which cells are protected or which lines of history wrapped.
static void digest_hidden(Digest *digest) {
  int rows;
  vterm_get_size(terminal, &rows, NULL);
  for (int row = 0; row < rows; row++) {
    if (vterm_state_get_lineinfo(state, row)->continuation) digest_number(digest, row);
  }
  digest_history(digest);
  digest_application(digest);
}

static void answer_checksum(void) {
  Digest digest = EMPTY_DIGEST;
  if (numbers[1] == 2) {
    digest_hidden(&digest);
  } else {
    digest_visible(&digest, numbers[2], numbers[3], numbers[4], numbers[5]);
  }
  printf("\x1bP%d!~%016" PRIX64 "\x1b\\", numbers[0], digest);
  fflush(stdout);
}

static bool is_size(int rows, int columns) {
  return rows > 0 && rows <= MAX_SIZE && columns > 0 && columns <= MAX_SIZE;
}

static void feed(const char *bytes, size_t length) {
  size_t start = 0;
  for (size_t end = 1; end <= length; end++) {
    Request request = scan(bytes[end - 1]);
    if (request == NO_REQUEST && end < length) continue;
    vterm_input_write(terminal, bytes + start, end - start);
    start = end;
    if (request == CHECKSUM) answer_checksum();
    if (request == RESIZE && is_size(numbers[1], numbers[2])) vterm_set_size(terminal, numbers[1], numbers[2]);
  }
}

static void start(int rows, int columns) {
  static const VTermScreenCallbacks screen_callbacks = {
      .settermprop = application_set_property,
      .bell = application_bell,
      .sb_pushline = history_push,
      .sb_popline = history_pop,
      .sb_clear = history_clear,
  };
  static const VTermSelectionCallbacks selection_callbacks = {
      .set = application_set_selection,
      .query = application_query_selection,
  };
  static char selection[1024];

  terminal = vterm_new(rows, columns);
  vterm_set_utf8(terminal, true);
  vterm_output_set_callback(terminal, reply, NULL);
  state = vterm_obtain_state(terminal);
  vterm_state_set_selection_callbacks(state, &selection_callbacks, NULL, selection, sizeof selection);
  screen = vterm_obtain_screen(terminal);
  vterm_screen_set_callbacks(screen, &screen_callbacks, state);
  // The reset comes first, since the alternate screen is filled with the colours of the pen.
  vterm_screen_reset(screen, true);
  vterm_screen_enable_altscreen(screen, true);
  vterm_screen_enable_reflow(screen, true);
}

int main(int count, char **arguments) {
  if (count != 3 || !is_size(atoi(arguments[2]), atoi(arguments[1]))) {
    fputs("usage: core COLUMNS ROWS\n", stderr);
    return 2;
  }
  start(atoi(arguments[2]), atoi(arguments[1]));

  static char bytes[65536];
  ssize_t length;
  while ((length = read(STDIN_FILENO, bytes, sizeof bytes)) > 0) feed(bytes, length);
  return length < 0;
}
