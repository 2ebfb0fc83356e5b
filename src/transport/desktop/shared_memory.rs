//! Takes pixels from the X server through shared memory, which is several times faster than through its
//! socket: <https://www.x.org/releases/X11R7.7/doc/xextproto/shm.html>

use std::env;
use std::fs::File;
use std::os::unix::fs::FileExt;

use x11rb::connection::Connection;
use x11rb::protocol::shm::{ConnectionExt as _, Seg};
use x11rb::protocol::xproto::ImageFormat;
use x11rb::rust_connection::RustConnection;

use super::x11::COLOUR_PLANES;
use super::{Image, WindowId};

pub(super) struct SharedMemory {
    segment: Seg,
    file: File,
}

impl SharedMemory {
    /// `None` where the server cannot share memory with this process.
    pub fn open(connection: &RustConnection, bytes: usize) -> Option<Self> {
        // The server sends a descriptor, which only a local socket can carry. ssh forwards over TCP.
        if !env::var("DISPLAY").is_ok_and(|name| name.starts_with(':')) {
            return None;
        }
        let segment = connection.generate_id().ok()?;
        let created = connection.shm_create_segment(segment, bytes.try_into().ok()?, false).ok()?;
        Some(Self { segment, file: created.reply().ok()?.shm_fd.into() })
    }

    /// Fills the image and returns the window's colour depth. After `None`, the caller falls back on the
    /// socket.
    pub fn grab(&self, connection: &RustConnection, window: WindowId, image: &mut Image) -> Option<u8> {
        let (part, format) = (image.rect, ImageFormat::Z_PIXMAP.into());
        let (left, top, width, height) =
            (part.left as i16, part.top as i16, part.width as u16, part.height as u16);
        let asked = connection.shm_get_image(
            window,
            left,
            top,
            width,
            height,
            COLOUR_PLANES,
            format,
            self.segment,
            0,
        );
        let reply = asked.ok()?.reply().ok()?;
        let is_whole = reply.size as usize == image.bytes.len();
        (is_whole && self.file.read_exact_at(&mut image.bytes, 0).is_ok()).then_some(reply.depth)
    }
}
