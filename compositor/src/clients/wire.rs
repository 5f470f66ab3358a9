//! The wire format: checks a request's bytes against its signature, and writes simple events.

use smithay::reexports::wayland_server::backend::protocol::{AllowNull, ArgumentType, Interface, MessageDesc};

use super::queue::CHUNK_BYTES;

pub const DISPLAY_ID: u32 = 1;
/// The opcode of `wl_display.delete_id`.
pub const DELETE_ID: u16 = 1;
const HEADER_BYTES: usize = 8;
/// Text that is not UTF-8 triples when it is mended, and must then still fit an event.
const MAX_INVALID_TEXT: usize = 1024;

/// A whole request, not yet checked.
pub struct Message<'a> {
    pub object: u32,
    pub opcode: u16,
    body: &'a [u8],
}

pub struct Request<'a> {
    pub description: &'static MessageDesc,
    pub descriptors: usize,
    /// The id of the object that it makes, and the name of that object's interface.
    pub creates: Option<(u32, &'a [u8])>,
}

fn word(bytes: &mut &[u8]) -> Option<u32> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u32::from_ne_bytes(*first))
}

fn array<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = word(bytes)? as usize;
    Some(&bytes.split_off(..length.checked_next_multiple_of(4)?)?[..length])
}

fn text<'a>(bytes: &mut &'a [u8], nullable: AllowNull) -> Option<&'a [u8]> {
    match array(bytes)? {
        [] if nullable == AllowNull::Yes => Some(&[]),
        [text @ .., 0] if !text.contains(&0) && (text.len() <= MAX_INVALID_TEXT || str::from_utf8(text).is_ok()) => {
            Some(text)
        }
        _ => None,
    }
}

pub fn write<const N: usize>(bytes: &mut Vec<u8>, object: u32, opcode: u16, arguments: [u32; N]) {
    let length = (HEADER_BYTES + size_of_val(&arguments)) as u32;
    bytes.extend_from_slice([object, length << 16 | u32::from(opcode)].map(u32::to_ne_bytes).as_flattened());
    bytes.extend_from_slice(arguments.map(u32::to_ne_bytes).as_flattened());
}

impl<'a> Message<'a> {
    /// The message at the start of `bytes`, once all of it is there.
    pub fn first_of(mut bytes: &'a [u8]) -> Result<Option<Message<'a>>, String> {
        let (Some(object), Some(second)) = (word(&mut bytes), word(&mut bytes)) else { return Ok(None) };
        let (length, opcode) = ((second >> 16) as usize, second as u16);
        if !(HEADER_BYTES..=CHUNK_BYTES).contains(&length) || length % 4 != 0 {
            return Err(format!("a request cannot be {length} bytes long"));
        }
        Ok(bytes.get(..length - HEADER_BYTES).map(|body| Message { object, opcode, body }))
    }

    pub fn length(&self) -> usize {
        HEADER_BYTES + self.body.len()
    }

    /// Its arguments, if they are just so many words.
    pub fn words<const N: usize>(&self) -> Option<[u32; N]> {
        <[[u8; 4]; N]>::try_from(self.body.as_chunks().0).ok().map(|words| words.map(u32::from_ne_bytes))
    }

    pub fn read_as(&self, interface: &'static Interface) -> Result<Request<'a>, String> {
        let description = interface.requests.get(usize::from(self.opcode));
        let description = description.ok_or_else(|| format!("{} has no request {}", interface.name, self.opcode))?;
        self.arguments(description)
            .ok_or_else(|| format!("the arguments of {}.{} are malformed", interface.name, description.name))
    }

    fn arguments(&self, description: &'static MessageDesc) -> Option<Request<'a>> {
        let mut request = Request { description, descriptors: 0, creates: None };
        // Only `wl_registry.bind` has no child interface, and it sends the name before the id.
        let (mut rest, mut last_text): (&[u8], &[u8]) = (self.body, &[]);
        for kind in description.signature {
            match *kind {
                ArgumentType::Fd => request.descriptors += 1,
                ArgumentType::Str(nullable) => last_text = text(&mut rest, nullable)?,
                ArgumentType::Array => _ = array(&mut rest)?,
                ArgumentType::NewId => {
                    let name = description.child_interface.map_or(last_text, |child| child.name.as_bytes());
                    request.creates = Some((word(&mut rest).filter(|id| *id != 0)?, name));
                }
                _ => _ = word(&mut rest)?,
            }
        }
        Some(request)
    }
}
