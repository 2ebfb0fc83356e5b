//! The terminal's own window: its pixels, and the keyboard and mouse in front of it.
//!
//! [`open_x11`] gives a [`Desktop`], which lists the windows that may be the terminal's, judged by the
//! processes that own them, and copies a [`Rect`] of one into an [`Image`]. No other window's pixels are read. The
//! pixel reader in `session::look` then paints the terminal's text area to find it in those images.
//! [`open_devices`] gives the [`Devices`] that press keys and buttons in one window.

#[cfg(feature = "cli")]
mod compositor;
mod devices;
#[cfg(feature = "cli")]
mod selection;
#[cfg(all(feature = "cli", unix))]
mod shared_memory;
#[cfg(feature = "cli")]
mod shortcuts;
#[cfg(feature = "cli")]
mod window_search;
#[cfg(feature = "cli")]
mod x11;
#[cfg(feature = "cli")]
mod xtest;

use std::path::Path;
use std::time::Duration;
use std::{fmt, io};

pub(crate) use devices::{Devices, InputError, Point, WindowList, list_windows, open_devices};

pub(crate) type WindowId = u32;

/// Red, green and blue.
pub(crate) type Rgb = [u8; 3];

const BYTES_PER_PIXEL: usize = 4;

pub(crate) trait Desktop {
    /// The visible windows that may be the terminal's, the likeliest first.
    fn terminal_windows(&mut self) -> Result<Vec<WindowId>, DesktopError>;

    /// Whether the server knows processes by the same ids as we do.
    fn shares_process_ids(&mut self) -> Result<bool, DesktopError>;

    /// The visible windows whose title holds `text`.
    fn windows_titled(&mut self, text: &str) -> Result<Vec<WindowId>, DesktopError>;

    fn is_partly_off_screen(&mut self, window: WindowId) -> Result<bool, DesktopError>;

    /// The part of a window that lies on the screen.
    fn visible_part(&mut self, window: WindowId) -> Result<Rect, DesktopError>;

    /// Whether another window lies over any of `part`.
    fn is_covered(&mut self, window: WindowId, part: Rect) -> Result<bool, DesktopError>;

    /// Asks for a window to grow by so many pixels, or to shrink if they are negative.
    fn grow(&mut self, window: WindowId, right: i32, down: i32) -> Result<(), DesktopError>;

    /// Fills the image with the part of the window that its `rect` names. Using one image again and again
    /// is much faster than getting new memory for each frame.
    fn grab_into(&mut self, window: WindowId, image: &mut Image) -> Result<(), DesktopError>;

    fn grab(&mut self, window: WindowId, part: Rect) -> Result<Image, DesktopError> {
        let mut image = Image::black(part);
        self.grab_into(window, &mut image)?;
        Ok(image)
    }
}

/// Why a window cannot be read. The messages name no display, host or path, since they go into reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DesktopError {
    NoDisplay,
    CannotConnect,
    NoAnswer,
    WindowGone,
    FewColours,
}

impl fmt::Display for DesktopError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoDisplay => "DISPLAY is not set, so there is no X11 window",
            Self::CannotConnect => "the X server that DISPLAY names cannot be reached",
            Self::NoAnswer => "the X server stopped answering",
            Self::WindowGone => "the terminal's window was hidden, moved off the screen or closed",
            Self::FewColours => {
                "the X display does not have 24-bit colour; set its depth to 24, as with \
                 xvfb-run -s '-screen 0 1920x1080x24'"
            }
        })
    }
}

/// `timeout` is the longest wait for any one answer of the server.
#[cfg(feature = "cli")]
pub(crate) fn open_x11(timeout: Duration) -> Result<Box<dyn Desktop>, DesktopError> {
    Ok(Box::new(x11::X11::open(timeout)?))
}

/// The library is built without X11.
#[cfg(not(feature = "cli"))]
pub(crate) fn open_x11(_: Duration) -> Result<Box<dyn Desktop>, DesktopError> {
    Err(DesktopError::CannotConnect)
}

/// A rectangle in pixels, counted from the top left corner of a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
}

impl Rect {
    pub fn right(self) -> usize {
        self.left + self.width
    }

    pub fn bottom(self) -> usize {
        self.top + self.height
    }

    pub fn contains(self, other: Self) -> bool {
        self.left <= other.left
            && self.top <= other.top
            && other.right() <= self.right()
            && other.bottom() <= self.bottom()
    }
}

/// The pixels of a part of a window. The methods take coordinates in the window, not in the part.
#[derive(Clone)]
pub(crate) struct Image {
    pub rect: Rect,
    /// Row by row, four bytes a pixel: blue, green, red, and one that is always zero.
    bytes: Vec<u8>,
}

impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.rect == other.rect && same_pixels(&self.bytes, &other.bytes)
    }
}

/// Whether two runs of pixels are equal. `==` on slices calls the C library's `memcmp`, which in musl is slow,
/// since it takes one byte at a time. For blocks of a fixed size, the compiler writes a fast comparison itself.
pub(crate) fn same_pixels(one: &[u8], other: &[u8]) -> bool {
    let (blocks, rest) = one.as_chunks::<32>();
    let (other_blocks, other_rest) = other.as_chunks::<32>();
    one.len() == other.len() && blocks.iter().zip(other_blocks).all(|(a, b)| a == b) && rest == other_rest
}

impl Image {
    pub fn black(rect: Rect) -> Self {
        Self { rect, bytes: vec![0; rect.width * rect.height * BYTES_PER_PIXEL] }
    }

    #[cfg(test)]
    pub fn new(rect: Rect, bytes: Vec<u8>) -> Self {
        assert_eq!(bytes.len(), rect.width * rect.height * BYTES_PER_PIXEL);
        Self { rect, bytes }
    }

    pub fn pixel(&self, x: usize, y: usize) -> Rgb {
        let at = (x - self.rect.left) * BYTES_PER_PIXEL;
        let row = self.row(y);
        [row[at + 2], row[at + 1], row[at]]
    }

    pub fn row(&self, y: usize) -> &[u8] {
        let length = self.rect.width * BYTES_PER_PIXEL;
        &self.bytes[(y - self.rect.top) * length..][..length]
    }

    /// Fills each row of `part` with the colour of the pixel to its left.
    pub fn blank_out(&mut self, part: Rect) {
        for y in part.top..part.bottom() {
            let start =
                ((y - self.rect.top) * self.rect.width + part.left - self.rect.left) * BYTES_PER_PIXEL;
            let neighbour = start.saturating_sub(BYTES_PER_PIXEL);
            for pixel in 0..part.width {
                self.bytes
                    .copy_within(neighbour..neighbour + BYTES_PER_PIXEL, start + pixel * BYTES_PER_PIXEL);
            }
        }
    }

    /// Writes the file whole or not at all.
    #[cfg(feature = "cli")]
    pub fn save_png(&self, path: &Path) -> io::Result<()> {
        let pixels = self.bytes.chunks_exact(BYTES_PER_PIXEL);
        let rgb: Vec<u8> = pixels.flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect();
        let mut encoded = Vec::new();
        let mut encoder = png::Encoder::new(&mut encoded, self.rect.width as u32, self.rect.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&rgb)?;
        writer.finish()?;
        super::write_file::write(path, &encoded)
    }

    /// The library is built without a PNG encoder.
    #[cfg(not(feature = "cli"))]
    pub fn save_png(&self, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[test]
fn pixels_differ_by_any_one_byte_or_by_their_length() {
    let row = [7; 100];
    assert!(same_pixels(&row, &[7; 100]));
    for at in 0..row.len() {
        let mut other = row;
        other[at] = 8;
        assert!(!same_pixels(&row, &other), "byte {at}");
        assert!(!same_pixels(&row, &row[..at]), "length {at}");
    }
}

#[cfg(all(unix, feature = "cli"))]
#[test]
fn a_picture_gets_the_permissions_of_any_new_file() -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    let (picture, plain) = (folder.path().join("picture.png"), folder.path().join("plain"));
    Image::black(Rect { left: 0, top: 0, width: 1, height: 1 }).save_png(&picture)?;
    std::fs::write(&plain, "")?;
    assert_eq!(picture.metadata()?.permissions(), plain.metadata()?.permissions());
    Ok(())
}
