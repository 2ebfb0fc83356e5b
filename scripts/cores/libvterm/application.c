#include "application.h"

// An event is one of these, or the property that holds a string.
enum { BELL = VTERM_N_PROPS, SELECTION_SET, SELECTION_QUERY, EVENT_KINDS };

static int properties[VTERM_N_PROPS];
static Digest events = EMPTY_DIGEST;
static Digest unfinished_strings[EVENT_KINDS];

static void add_event(int kind, int mask, Digest text) {
  digest_number(&events, kind);
  digest_number(&events, mask);
  digest_number(&events, text);
}

// A string is one event, however many fragments it came in.
static void add_fragment(int kind, int mask, VTermStringFragment fragment) {
  Digest *text = &unfinished_strings[kind];
  if (fragment.initial) *text = EMPTY_DIGEST;
  digest_text(text, fragment.str, fragment.len);
  if (fragment.final) {
    add_event(kind, mask, *text);
    *text = EMPTY_DIGEST;
  }
}

int application_set_property(VTermProp property, VTermValue *value, void *user) {
  VTermValueType type = vterm_get_prop_type(property);
  if (type == VTERM_VALUETYPE_STRING) {
    add_fragment(property, 0, value->string);
  } else {
    properties[property] = type == VTERM_VALUETYPE_BOOL ? value->boolean : value->number;
  }
  return 1;
}

int application_bell(void *user) {
  add_event(BELL, 0, EMPTY_DIGEST);
  return 1;
}

int application_set_selection(VTermSelectionMask mask, VTermStringFragment fragment, void *user) {
  add_fragment(SELECTION_SET, mask, fragment);
  return 1;
}

int application_query_selection(VTermSelectionMask mask, void *user) {
  add_event(SELECTION_QUERY, mask, EMPTY_DIGEST);
  return 1;
}

void digest_application(Digest *digest) {
  for (int property = 0; property < VTERM_N_PROPS; property++) digest_number(digest, properties[property]);
  digest_number(digest, events);
  events = EMPTY_DIGEST;
}
