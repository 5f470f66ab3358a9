//! Memory whose pixels live on a virtual machine's host, so that its pages are only a copy.
//!
//! A transfer needs the resource's size in pixels, which no call tells. So the allocator writes the
//! shape into the dma-buf's name, where it travels with any descriptor.

use std::io;
use std::os::fd::BorrowedFd;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::virgl::{Channel, Direction};
use crate::{Access, Format, Shape};

/// Any holder can rename a dma-buf. A false shape must not stop the transfers of our own buffers.
static FOR_OURS: Channel = Channel::new();
static FOR_OTHERS: Channel = Channel::new();

pub fn channel(is_ours: bool) -> &'static Channel {
    if is_ours { &FOR_OURS } else { &FOR_OTHERS }
}

#[derive(Debug)]
pub struct Hosted {
    pub shape: Shape,
    is_ours: bool,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    writers: usize,
    /// What both sides last held. It is kept once the pages can be written unannounced.
    agreed: Option<Vec<u8>>,
}

/// The end of a dma-buf's name. With the protected mark before it, it just fits the kernel's 31 bytes.
pub fn label(shape: Shape) -> String {
    format!("@{}:{}x{}", shape.format, shape.width, shape.height)
}

fn parse(name: &str) -> Option<Shape> {
    let (format, size) = name.strip_prefix("hwcd")?.split_once('@')?.1.split_once(':')?;
    let (width, height) = size.split_once('x')?;
    let format = Format::ALL.iter().copied().find(|known| !known.is_yuv() && known.to_string() == format)?;
    let shape = Shape::linear(width.parse().ok()?, height.parse().ok()?, format);
    shape.check_size().ok().map(|()| shape)
}

/// Takes each pixel from `pages` if the host has changed it, and from `written` otherwise.
fn merge(pages: &mut [u8], written: &[u8], agreed: &[u8], pixel: usize) -> bool {
    let mut host_is_behind = false;
    for ((now, written), agreed) in pages.chunks_mut(pixel).zip(written.chunks(pixel)).zip(agreed.chunks(pixel)) {
        if written != agreed && now == agreed {
            now.copy_from_slice(written);
            host_is_behind = true;
        }
    }
    host_is_behind
}

impl Hosted {
    /// `None` unless `name` gives a shape that fits in `len` bytes.
    pub fn named(name: &str, len: usize, is_ours: bool) -> Option<Hosted> {
        let hosted = Hosted { shape: parse(name)?, is_ours, state: Mutex::default() };
        (hosted.stride() as usize * hosted.shape.height as usize <= len).then_some(hosted)
    }

    pub fn stride(&self) -> u32 {
        self.shape.width * self.shape.format.bytes_per_pixel()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn transfer(&self, fd: BorrowedFd<'_>, direction: Direction) -> io::Result<()> {
        channel(self.is_ours).transfer(fd, (self.shape.width, self.shape.height), direction)
    }

    /// Brings the pages up to date. `pages` is their writable mapping, if there is one.
    pub fn begin(&self, fd: BorrowedFd<'_>, access: Access, pages: Option<Pages>) -> io::Result<()> {
        let mut state = self.state();
        match (state.writers, state.agreed.as_mut().zip(pages)) {
            (0, None) => self.transfer(fd, Direction::ToGuest)?,
            (0, Some((agreed, pages))) => {
                let written = pages.with(|bytes| (*bytes != agreed[..]).then(|| bytes.to_vec()));
                self.transfer(fd, Direction::ToGuest)?;
                let pixel = self.shape.format.bytes_per_pixel() as usize;
                let must_send = written.is_some_and(|written| pages.with(|now| merge(now, &written, agreed, pixel)));
                pages.with(|bytes| agreed.copy_from_slice(bytes));
                if must_send {
                    self.transfer(fd, Direction::ToHost)?;
                }
            }
            // A transfer would undo what a writer has done so far.
            _ => {}
        }
        state.writers += usize::from(access == Access::ReadWrite);
        Ok(())
    }

    /// Sends the pages while any writer has them, since an unlock does not say whose it is.
    pub fn end(&self, fd: BorrowedFd<'_>, access: Access, pages: Option<Pages>) -> io::Result<()> {
        let mut state = self.state();
        if state.writers == 0 {
            return Ok(());
        }
        state.writers -= usize::from(access == Access::ReadWrite);
        if let Some((agreed, pages)) = state.agreed.as_mut().zip(pages) {
            pages.with(|bytes| agreed.copy_from_slice(bytes));
        }
        self.transfer(fd, Direction::ToHost)
    }

    pub fn expose(&self, pages: Pages) {
        self.state().agreed.get_or_insert_with(|| pages.with(|bytes| bytes.to_vec()));
    }

    pub fn is_exposed(&self) -> bool {
        self.state().agreed.is_some()
    }

    pub fn was_written(&self, pages: Pages) -> bool {
        self.state().agreed.as_ref().is_some_and(|agreed| pages.with(|bytes| *bytes != agreed[..]))
    }
}

/// A writable mapping, which the host and other processes write too.
#[derive(Clone, Copy)]
pub struct Pages<'a>(pub &'a crate::mapping::Mapping);

impl Pages<'_> {
    fn with<T>(self, action: impl FnOnce(&mut [u8]) -> T) -> T {
        // SAFETY: the mapping is writable and this long. As in a `View`, a race only tears a picture.
        action(unsafe { std::slice::from_raw_parts_mut(self.0.start.as_ptr(), self.0.len) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MAX_SIDE, mark};

    #[test]
    fn the_largest_protected_shape_fits_a_name_and_comes_back() {
        for &format in Format::ALL.iter().filter(|format| !format.is_yuv()) {
            let shape = Shape::linear(MAX_SIDE, MAX_SIDE, format);
            let name = format!("{}{}", mark::NAME.to_str().unwrap(), label(shape));
            assert!(name.len() < 32, "{name}");
            assert_eq!(parse(&name), Some(shape));
        }
    }

    #[test]
    fn a_name_that_is_malformed_or_larger_than_its_memory_gives_no_shape() {
        assert!(Hosted::named("hwcd@XR24:32x32", 4096, false).is_some());
        for name in ["", "hwcd@XR24:32x33", "hwcd@XR24:0x1", "hwcd@XR24:4294967295x1", "hwcd@NV12:2x2", "x@XR24:1x1"] {
            assert!(Hosted::named(name, 4096, false).is_none(), "{name}");
        }
    }

    #[test]
    fn a_merge_keeps_what_either_side_changed_and_the_host_wins_a_pixel_that_both_did() {
        let mut pages = [0, 0, 1, 0, 0, 0, 1, 0];
        assert!(merge(&mut pages, &[0, 0, 0, 0, 2, 2, 0, 2], &[0; 8], 2));
        assert_eq!(pages, [0, 0, 1, 0, 2, 2, 1, 0]);
    }
}
