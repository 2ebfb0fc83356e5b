//! A [`Desktop`] on an X server.

use std::sync::mpsc::{self, Sender};
use std::time::Duration;
use std::{env, mem, thread};

use x11rb::connection::Connection;
use x11rb::errors::{ConnectionError, ReplyError};
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt as _, ImageFormat, ImageOrder, MapState, WindowClass,
};
use x11rb::rust_connection::RustConnection;

#[cfg(unix)]
use super::shared_memory::SharedMemory;
use super::{Desktop, DesktopError, Image, Rect, WindowId};

/// This mask leaves out the fourth byte of a pixel, which is padding or opacity.
pub(super) const COLOUR_PLANES: u32 = 0x00ff_ffff;

type Call = Box<dyn FnOnce(&Server) + Send>;

/// x11rb's calls have no time limit, so they run on a thread that we can abandon if the server hangs.
pub(super) struct X11 {
    calls: Sender<Call>,
    timeout: Duration,
}

impl X11 {
    pub fn open(timeout: Duration) -> Result<Self, DesktopError> {
        if env::var_os("DISPLAY").is_none_or(|name| name.is_empty()) {
            return Err(DesktopError::NoDisplay);
        }
        let (calls, received) = mpsc::channel::<Call>();
        let serve = move || {
            let Ok((connection, screen)) = x11rb::connect(None) else { return };
            let server = Server::new(connection, screen);
            for call in received {
                call(&server);
            }
        };
        thread::Builder::new().spawn(serve).map_err(|_| DesktopError::CannotConnect)?;
        let x11 = Self { calls, timeout };
        x11.call(|_| Ok(())).map_err(|_: DesktopError| DesktopError::CannotConnect)?;
        Ok(x11)
    }

    pub fn call<T: Send + 'static, E: From<DesktopError> + Send + 'static>(
        &self,
        call: impl FnOnce(&Server) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        let (answer, answered) = mpsc::channel();
        let call: Call = Box::new(move |server| drop(answer.send(call(server))));
        self.calls.send(call).map_err(|_| DesktopError::NoAnswer)?;
        answered.recv_timeout(self.timeout).map_err(|_| DesktopError::NoAnswer)?
    }
}

impl Desktop for X11 {
    fn terminal_windows(&mut self) -> Result<Vec<WindowId>, DesktopError> {
        self.call(Server::terminal_windows)
    }

    fn shares_process_ids(&mut self) -> Result<bool, DesktopError> {
        self.call(|server| Ok(server.processes().is_some()))
    }

    fn windows_titled(&mut self, text: &str) -> Result<Vec<WindowId>, DesktopError> {
        let text = text.to_owned();
        self.call(move |server| server.windows_titled(&text))
    }

    fn is_partly_off_screen(&mut self, window: WindowId) -> Result<bool, DesktopError> {
        self.call(move |server| {
            let whole = server.extent(window)?;
            Ok(whole.overlap(server.extent(server.root)?) != Some(whole))
        })
    }

    fn visible_part(&mut self, window: WindowId) -> Result<Rect, DesktopError> {
        self.call(move |server| server.visible_part(window))
    }

    fn is_covered(&mut self, window: WindowId, part: Rect) -> Result<bool, DesktopError> {
        self.call(move |server| server.is_covered(window, part))
    }

    fn grow(&mut self, window: WindowId, right: i32, down: i32) -> Result<(), DesktopError> {
        self.call(move |server| server.grow(window, right, down))
    }

    fn grab_into(&mut self, window: WindowId, image: &mut Image) -> Result<(), DesktopError> {
        let mut lent = mem::replace(image, Image::black(Rect { height: 0, ..image.rect }));
        *image = self.call(move |server| server.grab(window, &mut lent).map(|()| lent))?;
        Ok(())
    }
}

impl From<ConnectionError> for DesktopError {
    fn from(_: ConnectionError) -> Self {
        Self::NoAnswer
    }
}

impl From<ReplyError> for DesktopError {
    fn from(error: ReplyError) -> Self {
        match error {
            ReplyError::ConnectionError(_) => Self::NoAnswer,
            ReplyError::X11Error(_) => Self::WindowGone,
        }
    }
}

/// A rectangle in the root window's coordinates. It may reach beyond the root window.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Extent {
    left: i32,
    top: i32,
    right: i32,
    bottom: i32,
}

impl Extent {
    fn overlap(self, other: Self) -> Option<Self> {
        let shared = Self {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        };
        (shared.left < shared.right && shared.top < shared.bottom).then_some(shared)
    }
}

pub(super) struct Server {
    pub connection: RustConnection,
    pub root: WindowId,
    /// The memory is large enough for a picture of the whole display.
    #[cfg(unix)]
    shared_memory: Option<SharedMemory>,
}

impl Server {
    fn new(connection: RustConnection, screen: usize) -> Self {
        let screen = &connection.setup().roots[screen];
        Self {
            root: screen.root,
            #[cfg(unix)]
            shared_memory: {
                let pixels = usize::from(screen.width_in_pixels) * usize::from(screen.height_in_pixels);
                SharedMemory::open(&connection, pixels * super::BYTES_PER_PIXEL)
            },
            connection,
        }
    }

    pub fn is_shown(&self, window: WindowId) -> bool {
        let attributes = self.connection.get_window_attributes(window).ok().and_then(|it| it.reply().ok());
        attributes
            .is_some_and(|it| it.map_state == MapState::VIEWABLE && it.class == WindowClass::INPUT_OUTPUT)
    }

    fn extent(&self, window: WindowId) -> Result<Extent, DesktopError> {
        let size = self.connection.get_geometry(window)?;
        let corner = self.connection.translate_coordinates(window, self.root, 0, 0)?;
        let (size, corner) = (size.reply()?, corner.reply()?);
        let (left, top) = (i32::from(corner.dst_x), i32::from(corner.dst_y));
        Ok(Extent { left, top, right: left + i32::from(size.width), bottom: top + i32::from(size.height) })
    }

    fn visible_part(&self, window: WindowId) -> Result<Rect, DesktopError> {
        let whole = self.extent(window)?;
        let part = whole.overlap(self.extent(self.root)?).ok_or(DesktopError::WindowGone)?;
        Ok(Rect {
            left: (part.left - whole.left) as usize,
            top: (part.top - whole.top) as usize,
            width: (part.right - part.left) as usize,
            height: (part.bottom - part.top) as usize,
        })
    }

    fn is_covered(&self, window: WindowId, part: Rect) -> Result<bool, DesktopError> {
        let whole = self.extent(window)?;
        let part = Extent {
            left: whole.left + part.left as i32,
            top: whole.top + part.top as i32,
            right: whole.left + part.right() as i32,
            bottom: whole.top + part.bottom() as i32,
        };
        let (mut inner, mut parent) = (window, self.connection.query_tree(window)?.reply()?.parent);
        while parent != x11rb::NONE {
            // The children come in stacking order, the lowest first.
            let tree = self.connection.query_tree(parent)?.reply()?;
            for &above in tree.children.iter().skip_while(|&&child| child != inner).skip(1) {
                if self.is_shown(above) && self.extent(above).is_ok_and(|it| it.overlap(part).is_some()) {
                    return Ok(true);
                }
            }
            (inner, parent) = (parent, tree.parent);
        }
        Ok(false)
    }

    fn grow(&self, window: WindowId, right: i32, down: i32) -> Result<(), DesktopError> {
        let size = self.connection.get_geometry(window)?.reply()?;
        let grown = |pixels: u16, by: i32| u32::from(pixels).saturating_add_signed(by).max(1);
        let wanted =
            ConfigureWindowAux::new().width(grown(size.width, right)).height(grown(size.height, down));
        Ok(self.connection.configure_window(window, &wanted)?.check()?)
    }

    fn grab(&self, window: WindowId, image: &mut Image) -> Result<(), DesktopError> {
        let depth = self.copy_pixels(window, image)?;
        if self.connection.setup().image_byte_order == ImageOrder::MSB_FIRST {
            image.bytes.chunks_exact_mut(4).for_each(<[u8]>::reverse);
        }
        // With fewer bits, colours that a terminal does tell apart would look the same.
        if matches!(depth, 24 | 32) { Ok(()) } else { Err(DesktopError::FewColours) }
    }

    /// Fills the image, and returns the window's colour depth.
    fn copy_pixels(&self, window: WindowId, image: &mut Image) -> Result<u8, DesktopError> {
        #[cfg(unix)]
        if let Some(memory) = &self.shared_memory
            && let Some(depth) = memory.grab(&self.connection, window, image)
        {
            return Ok(depth);
        }
        let (part, format) = (image.rect, ImageFormat::Z_PIXMAP);
        let (left, top, width, height) =
            (part.left as i16, part.top as i16, part.width as u16, part.height as u16);
        let reply =
            self.connection.get_image(format, window, left, top, width, height, COLOUR_PLANES)?.reply()?;
        if reply.data.len() != image.bytes.len() {
            return Err(DesktopError::FewColours);
        }
        image.bytes = reply.data;
        Ok(reply.depth)
    }
}
