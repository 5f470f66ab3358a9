//! The Wayland wire format.

use std::collections::HashMap;
use std::io::{BufReader, IoSlice, Read};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::socket::{ControlMessage, MsgFlags, sendmsg};

pub const DISPLAY: u32 = 1;
pub const REGISTRY: u32 = 2;
/// Every round trip uses this id again.
pub const CALLBACK: u32 = 3;
pub const FIRST_FREE_ID: u32 = 4;

#[derive(Clone, Debug)]
pub enum Argument {
    Word(u32),
    /// The first word of the last event that this object sent, which is often a serial.
    SerialOf(u32),
    Text(String),
    /// A memfd of this size.
    File(u32),
    Descriptor(Arc<OwnedFd>),
}

#[derive(Clone, Debug)]
pub struct Request {
    pub object: u32,
    pub opcode: u16,
    pub arguments: Vec<Argument>,
}

pub struct Wire {
    stream: BufReader<UnixStream>,
    serials: HashMap<u32, u32>,
    /// The text of the protocol error that has come.
    pub error: Option<String>,
    /// Each global's name, interface and version.
    pub globals: Vec<(u32, String, u32)>,
}

/// A memfd that is not sealed.
pub fn memory(size: u32) -> Arc<OwnedFd> {
    let file = std::fs::File::from(memfd_create("raw", MFdFlags::MFD_CLOEXEC).unwrap());
    file.set_len(size.into()).unwrap();
    Arc::new(file.into())
}

impl Wire {
    pub fn open(socket: &Path) -> Option<Wire> {
        let stream = UnixStream::connect(socket).ok()?;
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        Some(Wire { stream: BufReader::new(stream), serials: HashMap::new(), error: None, globals: Vec::new() })
    }

    /// Also lists the globals. `None` if nobody answers.
    pub fn connect(socket: &Path) -> Option<Wire> {
        let mut wire = Wire::open(socket)?;
        wire.send(&Request { object: DISPLAY, opcode: 1, arguments: vec![Argument::Word(REGISTRY)] });
        wire.survives().then_some(wire)
    }

    pub fn send(&mut self, request: &Request) {
        let (bytes, files) = self.encode(request);
        self.write(&bytes, &files);
    }

    pub fn encode(&mut self, request: &Request) -> (Vec<u8>, Vec<Arc<OwnedFd>>) {
        let (mut body, mut files) = (Vec::new(), Vec::new());
        for argument in &request.arguments {
            match argument {
                Argument::Word(word) => body.extend(word.to_ne_bytes()),
                Argument::SerialOf(object) => {
                    self.survives();
                    body.extend(self.serials.get(object).unwrap_or(&0).to_ne_bytes());
                }
                Argument::Text(text) => {
                    body.extend((text.len() as u32 + 1).to_ne_bytes().into_iter().chain(text.bytes()));
                    body.resize((body.len() + 1).next_multiple_of(4), 0);
                }
                Argument::File(size) => files.push(memory(*size)),
                Argument::Descriptor(descriptor) => files.push(descriptor.clone()),
            }
        }
        let header = [request.object, (body.len() as u32 + 8) << 16 | u32::from(request.opcode)].map(u32::to_ne_bytes);
        ([header.as_flattened(), &body].concat(), files)
    }

    /// Returns false if the compositor has ended the connection.
    pub fn write(&self, bytes: &[u8], files: &[Arc<OwnedFd>]) -> bool {
        let fds: Vec<_> = files.iter().map(AsRawFd::as_raw_fd).collect();
        let (socket, rights) = (self.stream.get_ref().as_raw_fd(), [ControlMessage::ScmRights(&fds)]);
        sendmsg::<()>(socket, &[IoSlice::new(bytes)], &rights[..fds.len().min(1)], MsgFlags::MSG_NOSIGNAL, None).is_ok()
    }

    /// Asks for an event, without waiting for it.
    pub fn sync(&mut self) {
        self.send(&Request { object: DISPLAY, opcode: 0, arguments: vec![Argument::Word(CALLBACK)] });
    }

    /// Makes a round trip. Returns false if the compositor has ended the connection.
    pub fn survives(&mut self) -> bool {
        self.sync();
        self.until_done(CALLBACK)
    }

    /// Reads until a callback has fired and its id is free. Returns false if the connection ends first.
    pub fn until_done(&mut self, callback: u32) -> bool {
        while let Some((object, opcode, body)) = self.receive() {
            let word = |at: usize| body.get(at..at + 4).map(|bytes| u32::from_ne_bytes(bytes.try_into().unwrap()));
            let text =
                |at: usize| String::from_utf8_lossy(&body[at + 4..at + 3 + word(at).unwrap() as usize]).into_owned();
            match (object, opcode) {
                (DISPLAY, 0) => {
                    self.error = Some(text(8));
                    return false;
                }
                (DISPLAY, _) if word(0) == Some(callback) => return true,
                (REGISTRY, 0) => self.globals.push((word(0).unwrap(), text(4), word(body.len() - 4).unwrap())),
                _ => self.serials.extend(word(0).map(|serial| (object, serial))),
            }
        }
        false
    }

    /// Says no more, and reads until the compositor hangs up.
    pub fn hang_up(&mut self) {
        let _ = self.stream.get_ref().shutdown(std::net::Shutdown::Write);
        self.until_done(0);
    }

    /// The next event's object, opcode and arguments.
    pub fn receive(&mut self) -> Option<(u32, u16, Vec<u8>)> {
        let mut header = [[0; 4]; 2];
        let read = self.stream.read_exact(header.as_flattened_mut());
        assert!(!read.as_ref().is_err_and(|error| error.kind() == std::io::ErrorKind::WouldBlock), "hwcd hangs");
        let [object, size_and_opcode] = read.ok().map(|()| header.map(u32::from_ne_bytes))?;
        let mut body = vec![0; (size_and_opcode >> 16) as usize - 8];
        self.stream.read_exact(&mut body).ok()?;
        Some((object, size_and_opcode as u16, body))
    }
}
