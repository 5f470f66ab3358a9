//! Bytes and descriptors on their way from one socket to another. Nothing here blocks.

use std::collections::VecDeque;
use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;

use rustix::io::Errno;
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, ReturnFlags, SendAncillaryBuffer, SendAncillaryMessage,
    SendFlags, recvmsg, send, sendmsg,
};

/// The most that a Wayland peer takes in one read, which is also the longest message.
pub const CHUNK_BYTES: usize = 4096;
const CHUNK_DESCRIPTORS: usize = 28;
/// The most that Linux passes in one call.
const KERNEL_DESCRIPTORS: usize = 253;

#[derive(Default)]
pub struct Queue {
    pub bytes: Vec<u8>,
    pub descriptors: VecDeque<OwnedFd>,
    /// Room for one read, kept so that it is not zeroed for each.
    chunk: Vec<u8>,
}

impl Queue {
    /// Reads one chunk. Returns whether more may be waiting; the end of the stream is an error.
    pub fn receive(&mut self, socket: &UnixStream) -> io::Result<bool> {
        self.chunk.resize(CHUNK_BYTES, 0);
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(KERNEL_DESCRIPTORS))];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let flags = RecvFlags::DONTWAIT | RecvFlags::CMSG_CLOEXEC;
        let received = match recvmsg(socket, &mut [IoSliceMut::new(&mut self.chunk)], &mut control, flags) {
            Err(Errno::AGAIN) => return Ok(false),
            received => received?,
        };
        let before = self.descriptors.len();
        for message in control.drain() {
            if let RecvAncillaryMessage::ScmRights(descriptors) = message {
                self.descriptors.extend(descriptors);
            }
        }
        if received.flags.contains(ReturnFlags::CTRUNC) {
            return Err(Errno::MFILE.into());
        }
        if received.bytes == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.bytes.extend_from_slice(&self.chunk[..received.bytes]);
        // A read also stops short after each batch of descriptors.
        Ok(received.bytes == CHUNK_BYTES || self.descriptors.len() > before)
    }

    /// Sends as much of the first `bytes` and `descriptors` as the socket takes.
    pub fn send(&mut self, socket: &UnixStream, mut bytes: usize, mut descriptors: usize) -> io::Result<()> {
        while bytes > 0 {
            // No descriptor may arrive after its message, so while some must wait, so must the bytes.
            let length = if descriptors > CHUNK_DESCRIPTORS { 1 } else { bytes };
            let passed = descriptors.min(CHUNK_DESCRIPTORS);
            let sent = match self.send_once(socket, length, passed) {
                Err(Errno::AGAIN) => break,
                sent => sent?,
            };
            self.bytes.drain(..sent);
            self.descriptors.drain(..passed);
            (bytes, descriptors) = (bytes - sent, descriptors - passed);
        }
        Ok(())
    }

    fn send_once(&self, socket: &UnixStream, bytes: usize, descriptors: usize) -> Result<usize, Errno> {
        let (bytes, flags) = (&self.bytes[..bytes], SendFlags::DONTWAIT | SendFlags::NOSIGNAL);
        if descriptors == 0 {
            return send(socket, bytes, flags);
        }
        let borrowed: Vec<BorrowedFd<'_>> = self.descriptors.iter().take(descriptors).map(AsFd::as_fd).collect();
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(CHUNK_DESCRIPTORS))];
        let mut control = SendAncillaryBuffer::new(&mut space);
        control.push(SendAncillaryMessage::ScmRights(&borrowed));
        sendmsg(socket, &[IoSlice::new(bytes)], &mut control, flags)
    }
}
