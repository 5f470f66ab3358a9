//! A Wayland client that writes the wire format itself, so that it can send what no library would.

use std::io::{BufReader, IoSlice, Read};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::socket::{ControlMessage, MsgFlags, sendmsg};

const DISPLAY: u32 = 1;
pub const REGISTRY: u32 = 2;
/// Every round trip uses this id again.
const CALLBACK: u32 = 3;
pub const FIRST_FREE_ID: u32 = 4;

#[derive(Clone, Debug)]
pub enum Argument {
    Word(u32),
    /// The first word of the last event that this object sent, which is often a serial.
    SerialOf(u32),
    Text(String),
    /// A memfd of this size.
    File(u32),
}

#[derive(Clone, Debug)]
pub struct Request {
    pub object: u32,
    pub opcode: u16,
    pub arguments: Vec<Argument>,
}

pub struct Wire {
    stream: BufReader<UnixStream>,
    serials: Vec<(u32, u32)>,
    /// Each global's name, interface and version.
    pub globals: Vec<(u32, String, u32)>,
}

impl Wire {
    /// `None` if nobody answers.
    pub fn connect(socket: &Path) -> Option<Wire> {
        let stream = UnixStream::connect(socket).ok()?;
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        let mut wire = Wire { stream: BufReader::new(stream), serials: Vec::new(), globals: Vec::new() };
        wire.send(&Request { object: DISPLAY, opcode: 1, arguments: vec![Argument::Word(REGISTRY)] });
        wire.survives().then_some(wire)
    }

    pub fn send(&mut self, request: &Request) {
        let (mut body, mut files) = (Vec::new(), Vec::new());
        for argument in &request.arguments {
            match argument {
                Argument::Word(word) => body.extend(word.to_ne_bytes()),
                Argument::SerialOf(object) => {
                    self.survives();
                    body.extend(
                        self.serials.iter().rfind(|(sender, _)| sender == object).map_or(0, |it| it.1).to_ne_bytes(),
                    );
                }
                Argument::Text(text) => {
                    body.extend((text.len() as u32 + 1).to_ne_bytes().into_iter().chain(text.bytes()));
                    body.resize((body.len() + 1).next_multiple_of(4), 0);
                }
                Argument::File(size) => {
                    files.push(std::fs::File::from(memfd_create("random", MFdFlags::MFD_CLOEXEC).unwrap()));
                    files[files.len() - 1].set_len((*size).into()).unwrap();
                }
            }
        }
        let header = [request.object, (body.len() as u32 + 8) << 16 | u32::from(request.opcode)].map(u32::to_ne_bytes);
        let fds: Vec<_> = files.iter().map(AsRawFd::as_raw_fd).collect();
        let rights = [ControlMessage::ScmRights(&fds)];
        let bytes = [IoSlice::new(header.as_flattened()), IoSlice::new(&body)];
        // A closed connection shows in the next round trip.
        let _ = sendmsg::<()>(
            self.stream.get_ref().as_raw_fd(),
            &bytes,
            &rights[..fds.len().min(1)],
            MsgFlags::MSG_NOSIGNAL,
            None,
        );
    }

    /// Makes a round trip. Returns false if the compositor has ended the connection.
    pub fn survives(&mut self) -> bool {
        self.send(&Request { object: DISPLAY, opcode: 0, arguments: vec![Argument::Word(CALLBACK)] });
        while let Some((object, opcode, body)) = self.receive() {
            let word = |at: usize| body.get(at..at + 4).map(|bytes| u32::from_ne_bytes(bytes.try_into().unwrap()));
            match (object, opcode) {
                (DISPLAY, 0) => return false,
                (DISPLAY, _) if word(0) == Some(CALLBACK) => return true,
                (REGISTRY, 0) => {
                    let name = String::from_utf8_lossy(&body[8..7 + word(4).unwrap() as usize]).into_owned();
                    self.globals.push((word(0).unwrap(), name, word(body.len() - 4).unwrap()));
                }
                _ => self.serials.extend(word(0).map(|serial| (object, serial))),
            }
        }
        false
    }

    fn receive(&mut self) -> Option<(u32, u16, Vec<u8>)> {
        let mut header = [[0; 4]; 2];
        let read = self.stream.read_exact(header.as_flattened_mut());
        assert!(!read.as_ref().is_err_and(|error| error.kind() == std::io::ErrorKind::WouldBlock), "hwcd hangs");
        let [object, size_and_opcode] = read.ok().map(|()| header.map(u32::from_ne_bytes))?;
        let mut body = vec![0; (size_and_opcode >> 16) as usize - 8];
        self.stream.read_exact(&mut body).ok()?;
        Some((object, size_and_opcode as u16, body))
    }
}
