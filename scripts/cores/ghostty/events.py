"""Records what libghostty-vt hands to its application."""

from typing import Any

from pyghostty._ffi import ffi, lib  # type: ignore[import-not-found]


def to_bytes(string: Any) -> bytes:
    return bytes(ffi.buffer(string.ptr, string.len))


def recorders(terminal: Any, events: list[object]) -> dict[int, object]:
    """The callbacks that add to `events`, by the option that takes each."""

    def bell(_terminal: object, _userdata: object) -> None:
        events.append("bell")

    def title(_terminal: object, _userdata: object) -> None:
        events.append(("title", to_bytes(terminal.get("title", "GhosttyString"))))

    def directory(_terminal: object, _userdata: object) -> None:
        events.append(("directory", to_bytes(terminal.get("pwd", "GhosttyString"))))

    def notification(_terminal: object, _userdata: object, message: Any) -> None:
        events.append(("notification", to_bytes(message.title), to_bytes(message.body)))

    def clipboard(_terminal: object, _userdata: object, write: Any) -> None:
        for index in range(write.contents_len):
            content = write.contents[index]
            events.append(("clipboard", write.location, to_bytes(content.mime), to_bytes(content.data)))
        if not write.contents_len:
            events.append(("clipboard", write.location))
        size = ffi.sizeof("GhosttyClipboardWriteReply")
        success = ffi.new("GhosttyClipboardWriteReply*", (size, lib.GHOSTTY_CLIPBOARD_WRITE_RESULT_SUCCESS))
        write.reply(write, success)

    return {
        lib.GHOSTTY_TERMINAL_OPT_BELL: ffi.callback("GhosttyTerminalBellFn", bell),
        lib.GHOSTTY_TERMINAL_OPT_TITLE_CHANGED: ffi.callback("GhosttyTerminalTitleChangedFn", title),
        lib.GHOSTTY_TERMINAL_OPT_PWD_CHANGED: ffi.callback("GhosttyTerminalPwdChangedFn", directory),
        lib.GHOSTTY_TERMINAL_OPT_DESKTOP_NOTIFICATION: ffi.callback(
            "GhosttyTerminalDesktopNotificationFn", notification
        ),
        lib.GHOSTTY_TERMINAL_OPT_CLIPBOARD_WRITE: ffi.callback("GhosttyTerminalClipboardWriteFn", clipboard),
    }
