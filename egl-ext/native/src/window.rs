//! A window with a queue of buffers, as Android's `ANativeWindow` is.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::{Access, Format, MAX_SIDE, Shape, YuvColor};
use nix::errno::Errno;

use crate::wayland::{Presentation, Toplevel};
use crate::{Chore, Control, LockedPlane, NativeBuffer, Result, Transform, Usage, android_format, errno};

/// One on the screen, one waiting for it, one to draw in, and one for an unpaced producer.
const MAX_BUFFERS: usize = 4;
/// Android takes a later time for a mistake, such as a video's own timestamp, and shows the frame at once.
const FURTHEST_AHEAD: Duration = Duration::from_secs(1);

/// Who fills a window's own buffers. Only one can at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Producer {
    Cpu,
    Egl,
}

pub struct Window {
    toplevel: Toplevel,
    /// `None` follows the compositor.
    size: Option<(u32, u32)>,
    /// `None` follows the window's size.
    buffer_size: Option<(u32, u32)>,
    /// One of [`android_format`].
    pub format: u32,
    pub transform: Transform,
    pub color: YuvColor,
    /// Whether showing a buffer waits until the one before has been shown.
    pub paced: bool,
    /// The next buffer is not shown before this time on the [clock](crate::now).
    pub not_before: Option<Duration>,
    /// Whether the producer's buffers are protected memory.
    pub protected: bool,
    producer: Option<Producer>,
    /// Whether the screen has the frame that the next damage will refer to.
    follows_on: bool,
    buffers: Vec<Arc<NativeBuffer>>,
    locked: Option<(Arc<NativeBuffer>, Chore)>,
    posted: Option<Arc<NativeBuffer>>,
}

/// Both sides, or neither.
fn optional_size(width: u32, height: u32) -> Result<Option<(u32, u32)>> {
    match (width, height) {
        (0, 0) => Ok(None),
        (1..=MAX_SIDE, 1..=MAX_SIDE) => Ok(Some((width, height))),
        _ => Err(Errno::EINVAL),
    }
}

impl Window {
    /// A size of zero by zero is whatever the compositor offers, now and later.
    pub fn open(width: u32, height: u32, title: &str) -> Result<Window> {
        Ok(Window {
            size: optional_size(width, height)?,
            toplevel: Toplevel::open(title)?,
            buffer_size: None,
            format: android_format::RGBA_8888,
            transform: Transform::Normal,
            color: YuvColor::default(),
            paced: true,
            not_before: None,
            protected: false,
            producer: None,
            follows_on: false,
            buffers: Vec::new(),
            locked: None,
            posted: None,
        })
    }

    pub fn control(&self) -> Control {
        self.toplevel.control()
    }

    /// The size of the next buffer.
    pub fn buffer_size(&mut self) -> Result<(u32, u32)> {
        self.buffer_size.or(self.size).map_or_else(|| self.toplevel.pixels(), Ok)
    }

    /// Buffers of another size than the window's are scaled to it. Zeros restore the defaults.
    pub fn set_geometry(&mut self, width: u32, height: u32, format: u32) -> Result<()> {
        let format: u32 = if format == 0 { android_format::RGBA_8888 } else { format };
        android_format::to_drm(format).filter(|format| format.channel_bits().is_some()).ok_or(Errno::EINVAL)?;
        (self.buffer_size, self.format) = (optional_size(width, height)?, format);
        Ok(())
    }

    pub fn connect(&mut self, producer: Producer) -> Result<()> {
        self.producer.is_none().then(|| self.producer = Some(producer)).ok_or(Errno::EINVAL)
    }

    pub fn disconnect(&mut self) {
        (self.producer, self.paced, self.follows_on) = (None, true, false);
        (self.not_before, self.protected) = (None, false);
        self.buffers.clear();
    }

    /// Of the window's own buffers.
    pub fn usage(&self) -> Usage {
        Usage::ANY.with_mark(self.protected)
    }

    /// Allocates the buffers that drawing with the CPU would come to need.
    pub fn allocate_ahead(&mut self) -> Result<()> {
        let ((width, height), format) =
            (self.buffer_size()?, android_format::to_drm(self.format).ok_or(Errno::EINVAL)?);
        let shape = Shape::linear(width, height, format);
        self.drop_buffers_unlike(shape);
        while self.producer != Some(Producer::Egl) && self.buffers.len() < MAX_BUFFERS - 1 {
            self.buffers.push(NativeBuffer::allocate_image(shape, self.usage())?);
        }
        Ok(())
    }

    fn drop_buffers_unlike(&mut self, shape: Shape) {
        let usage = self.usage();
        self.buffers.retain(|it| it.description().usage == usage && it.image().is_some_and(|it| it.shape() == shape));
    }

    /// One of the window's own buffers that the compositor is not reading.
    pub fn dequeue(&mut self, (width, height): (u32, u32), format: Format) -> Result<Arc<NativeBuffer>> {
        let shape = Shape::linear(width, height, format);
        self.drop_buffers_unlike(shape);
        let limit: Option<Duration> = (self.buffers.len() < MAX_BUFFERS).then_some(Duration::ZERO);
        if let Some(free) = self.toplevel.wait_for_any(&self.buffers, limit)? {
            return Ok(self.buffers[free].clone());
        }
        let buffer = NativeBuffer::allocate_image(shape, self.usage())?;
        self.buffers.push(buffer.clone());
        Ok(buffer)
    }

    /// Shows any buffer, stretched to the window, once `fence` has signalled.
    pub fn present(&mut self, buffer: &Arc<NativeBuffer>, fence: Option<OwnedFd>) -> Result<()> {
        let shown = self.present_damaged(buffer, fence, &[]);
        self.follows_on = false;
        shown
    }

    /// As [`present`](Self::present), for a buffer that differs from this call's last only in these
    /// rectangles: x, y, width and height, from its top left corner. None stands for all of it.
    pub fn present_damaged(
        &mut self,
        buffer: &Arc<NativeBuffer>,
        fence: Option<OwnedFd>,
        damage: &[[i32; 4]],
    ) -> Result<()> {
        let (size, transform, color, paced) = (self.size, self.transform, self.color, self.paced);
        let not_before = self.not_before.take().filter(|&time| time <= crate::now() + FURTHEST_AHEAD);
        let damage = if std::mem::replace(&mut self.follows_on, true) { damage } else { &[] };
        self.toplevel.show(buffer, fence, Presentation { size, transform, color, paced, not_before, damage })
    }

    /// The index of the first of `buffers` that the compositor is not reading, if there is one in time.
    pub fn first_released(&mut self, buffers: &[Arc<NativeBuffer>], limit: Option<Duration>) -> Result<Option<usize>> {
        self.toplevel.wait_for_any(buffers, limit)
    }

    /// Waits until the compositor has stopped reading `buffer`.
    pub fn wait_for_release(&mut self, buffer: &Arc<NativeBuffer>, limit: Option<Duration>) -> Result<()> {
        self.toplevel.wait_for_any(std::slice::from_ref(buffer), limit)?.map(drop).ok_or(Errno::ETIMEDOUT)
    }

    /// Locks the next buffer for drawing. With `keep` it starts as a copy of the last one posted,
    /// if that is of the same shape; the flag in the result says whether it does.
    pub fn lock(&mut self, keep: bool) -> Result<(Arc<NativeBuffer>, LockedPlane, bool)> {
        if self.locked.is_some() {
            return Err(Errno::ENOSYS);
        }
        if self.producer != Some(Producer::Cpu) {
            self.connect(Producer::Cpu)?;
        }
        let (size, format) = (self.buffer_size()?, android_format::to_drm(self.format).ok_or(Errno::EINVAL)?);
        let buffer = self.dequeue(size, format)?;
        let kept = match self.posted.as_ref().filter(|last| keep && last.description() == buffer.description()) {
            Some(last) => copy(last, &buffer).map(|()| true)?,
            None => false,
        };
        let pixels = buffer.lock(Usage::CPU)?[0];
        self.locked = Some((buffer.clone(), self.control().health().chore()));
        Ok((buffer, pixels, kept))
    }

    pub fn unlock_and_post(&mut self) -> Result<()> {
        let (buffer, _chore) = self.locked.take().ok_or(Errno::ENOSYS)?;
        buffer.unlock()?;
        self.posted = Some(buffer.clone());
        self.present(&buffer, None)
    }
}

/// Both buffers have one plane, of the same shape.
fn copy(from: &Arc<NativeBuffer>, to: &Arc<NativeBuffer>) -> Result<()> {
    if Arc::ptr_eq(from, to) {
        return Ok(());
    }
    let (source, target) = (&from.planes()[0], &to.planes()[0]);
    let reading = source.store.memory().view(Access::Read).map_err(errno)?;
    let mut writing = target.store.memory().view(Access::ReadWrite).map_err(errno)?;
    let old_rows = reading.bytes()[source.offset as usize..].chunks(source.stride as usize);
    let new_rows = writing.bytes_mut()[target.offset as usize..].chunks_mut(target.stride as usize);
    let len = (to.description().width * to.bytes_per_pixel()) as usize;
    for (old, new) in old_rows.zip(new_rows).take(to.description().height as usize) {
        new[..len].copy_from_slice(&old[..len]);
    }
    writing.finish().map_err(errno)
}
