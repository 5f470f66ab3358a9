//! Carries a buffer to another process, as one message with a descriptor for each plane.
//!
//! The message is 14 words of 32 bits in the machine's byte order: a tag, the width, the height,
//! the DRM fourcc (zero for a BLOB), the usage and the id (low word first), and the offset and
//! stride of three planes.

use std::io::{IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use hwc_buffer::{Origin, Shape};
use nix::errno::Errno;
use rustix::io::retry_on_intr;
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, ReturnFlags, SendAncillaryBuffer, SendAncillaryMessage,
    SendFlags, recvmsg, sendmsg,
};

use crate::{NativeBuffer, PlaneSource, Result, Store, Usage, android_format};

const TAG: u32 = u32::from_le_bytes(*b"hwb1");
const WORDS: usize = 14;
const CONTROL_BYTES: usize = rustix::cmsg_space!(ScmRights(3));

fn errno(error: rustix::io::Errno) -> Errno {
    Errno::from_raw(error.raw_os_error())
}

impl NativeBuffer {
    pub fn send(&self, socket: BorrowedFd<'_>) -> Result<()> {
        self.share();
        let description = self.description();
        let halves = |value: u64| [value as u32, (value >> 32) as u32];
        let fourcc: u32 = self.format().map_or(0, |format| format.fourcc() as u32);
        let mut words: Vec<u32> = vec![TAG, description.width, description.height, fourcc];
        words.extend(halves(description.usage.bits()).into_iter().chain(halves(self.id())));
        words.extend(self.planes().iter().flat_map(|plane| [plane.offset, plane.stride]));
        words.resize(WORDS, 0);
        let bytes: Vec<u8> = words.into_iter().flat_map(u32::to_ne_bytes).collect();

        let fds: Vec<BorrowedFd<'_>> = self.planes().iter().map(|plane| plane.store.memory().as_fd()).collect();
        let mut space = [MaybeUninit::<u8>::uninit(); CONTROL_BYTES];
        let mut control = SendAncillaryBuffer::new(&mut space);
        control.push(SendAncillaryMessage::ScmRights(&fds));
        let send = || sendmsg(socket, &[IoSlice::new(&bytes)], &mut control, SendFlags::NOSIGNAL);
        if retry_on_intr(send).map_err(errno)? == bytes.len() { Ok(()) } else { Err(Errno::EMSGSIZE) }
    }

    /// Believes nothing in the message: the layout is checked against the memory, and only the
    /// memory's own mark makes it protected or not.
    pub fn receive(socket: BorrowedFd<'_>) -> Result<Arc<NativeBuffer>> {
        let (words, fds) = read_message(socket)?;
        let [TAG, width, height, fourcc, usage_low, usage_high, id_low, id_high, layout @ ..] = words else {
            return Err(Errno::EINVAL);
        };
        let whole = |low: u32, high: u32| u64::from(high) << 32 | u64::from(low);
        let (id, usage) =
            (whole(id_low, id_high), Usage::from_bits(whole(usage_low, usage_high)).ok_or(Errno::EINVAL)?);
        let stores: Vec<Arc<Store>> = fds.into_iter().map(Store::import).collect::<Result<_>>()?;
        // A sender that could shorten the memory could crash whoever has it locked.
        if stores.len() > 3 || !stores.iter().all(|store| store.memory().cannot_shrink()) {
            return Err(Errno::EINVAL);
        }
        if let (0, 1, [store]) = (fourcc, height, &stores[..]) {
            return NativeBuffer::blob(id, width, usage, store.clone());
        }
        let shape = Shape::linear(width, height, android_format::layout_of(fourcc).ok_or(Errno::EINVAL)?);
        let plane = |(store, at): (Arc<Store>, &[u32])| PlaneSource { store, offset: at[0], stride: at[1] };
        let planes: Vec<PlaneSource> = stores.into_iter().zip(layout.chunks(2)).map(plane).collect();
        NativeBuffer::image_over(id, shape, usage, planes, Origin::Foreign)
    }
}

fn read_message(socket: BorrowedFd<'_>) -> Result<([u32; WORDS], Vec<OwnedFd>)> {
    let mut bytes = [0_u8; WORDS * 4];
    let mut space = [MaybeUninit::<u8>::uninit(); CONTROL_BYTES];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    let receive = || recvmsg(socket, &mut [IoSliceMut::new(&mut bytes)], &mut control, RecvFlags::CMSG_CLOEXEC);
    let received = retry_on_intr(receive).map_err(errno)?;
    let mut fds: Vec<OwnedFd> = Vec::new();
    for message in control.drain() {
        if let RecvAncillaryMessage::ScmRights(rights) = message {
            fds.extend(rights);
        }
    }
    // Android's code for a message without descriptors, which is also what a closed socket gives.
    if fds.is_empty() {
        return Err(Errno::ENOSYS);
    }
    if received.bytes != bytes.len() || received.flags.intersects(ReturnFlags::TRUNC | ReturnFlags::CTRUNC) {
        return Err(Errno::EINVAL);
    }
    let word = |index: usize| u32::from_ne_bytes(std::array::from_fn(|byte| bytes[index * 4 + byte]));
    Ok((std::array::from_fn(word), fds))
}
