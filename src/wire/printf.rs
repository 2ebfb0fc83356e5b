//! Bytes as an argument of the shell's `printf`, for commands that the user is told to run.
//! See <https://pubs.opengroup.org/onlinepubs/9699919799/utilities/printf.html>.

/// A shell command that prints these bytes, and can do nothing else.
pub(crate) fn printf_command(bytes: &[u8]) -> String {
    // Octal stands for each byte that a shell, `printf` or Markdown could take for its own syntax.
    let escape = |(at, &byte): (usize, &u8)| match byte {
        b'-' if at == 0 => r"\055".to_owned(),
        b'%' => "%%".to_owned(),
        b'\\' | b'\'' | b'`' | b'<' | b'!' | ..=0x1f | 0x7f.. => format!(r"\{byte:03o}"),
        _ => char::from(byte).to_string(),
    };
    format!("printf '{}'", bytes.iter().enumerate().map(escape).collect::<String>())
}
