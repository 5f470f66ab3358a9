//! Carries the clipboard between X11 and Wayland. Each pipe gets a thread, since its other end may stall.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::thread::{self, JoinHandle};

use anyhow::Result;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ConnectionExt as _, EventMask, GetPropertyReply, PropMode, Property, SELECTION_NOTIFY_EVENT,
    SelectionNotifyEvent, SelectionRequestEvent,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use crate::link::Link;
use crate::messages::{News, Order};
use crate::server::Server;

const TEXT: &str = "text/plain;charset=utf-8";
/// It fits one X11 request.
const MAX_BYTES: usize = 15 << 20;
const MAX_TYPES: usize = 64;
/// In each direction.
const MAX_TRANSFERS: usize = 16;

pub struct Clipboard {
    link: Link,
    /// An X11 window has the keyboard. Like Wayland clients, the others can neither copy nor paste.
    pub is_open: bool,
    /// The MIME types of the Wayland clipboard, each with a target that stands for it.
    offered: Vec<(Atom, String)>,
    /// The X11 clients that wait for it, each with its number.
    requests: Vec<(u64, SelectionRequestEvent)>,
    last_number: u64,
    /// The Wayland clients that wait for a target of the X11 clipboard. Only the first has been asked for.
    fetches: VecDeque<(Atom, OwnedFd)>,
    /// What has come so far, if it comes in pieces.
    pieces: Option<Vec<u8>>,
    /// Each holds a whole paste until its client has read it.
    writers: Vec<JoinHandle<io::Result<()>>>,
}

fn target_for(server: &Server, mime: &str) -> Result<Atom> {
    match mime {
        TEXT | "text/plain" => Ok(server.atoms.UTF8_STRING),
        _ => Ok(server.x.intern_atom(false, mime.as_bytes())?.reply()?.atom),
    }
}

fn take_property(server: &Server) -> Result<GetPropertyReply> {
    Ok(server
        .x
        .get_property(true, server.own, server.atoms._HWCD_CLIPBOARD, AtomEnum::ANY, 0, MAX_BYTES as u32 / 4)?
        .reply()?)
}

/// Old clients name no property.
fn property_of(request: &SelectionRequestEvent) -> Atom {
    if request.property == NONE { request.target } else { request.property }
}

fn answer(server: &Server, request: &SelectionRequestEvent, is_granted: bool) -> Result<()> {
    let SelectionRequestEvent { time, requestor, selection, target, .. } = *request;
    let (response_type, property) = (SELECTION_NOTIFY_EVENT, if is_granted { property_of(request) } else { NONE });
    let event = SelectionNotifyEvent { response_type, sequence: 0, time, requestor, selection, target, property };
    server.x.send_event(false, requestor, EventMask::NO_EVENT, event)?;
    Ok(())
}

impl Clipboard {
    pub fn new(link: Link) -> Clipboard {
        let (offered, requests, fetches, writers) = Default::default();
        Clipboard { link, is_open: false, offered, requests, last_number: 0, fetches, pieces: None, writers }
    }

    pub fn offer(&mut self, server: &Server, mut types: Vec<String>) -> Result<()> {
        types.sort_by_key(|mime| mime != TEXT);
        self.offered.clear();
        for mime in types.into_iter().take(MAX_TYPES) {
            self.offered.push((target_for(server, &mime)?, mime));
        }
        let text = self.offered.iter().find(|(target, _)| *target == server.atoms.UTF8_STRING).cloned();
        self.offered.extend(
            text.iter()
                .flat_map(|(_, mime)| [server.atoms.TEXT, AtomEnum::STRING.into()].map(|old| (old, mime.clone()))),
        );
        self.offered.sort_by_key(|(target, _)| *target);
        self.offered.dedup_by_key(|(target, _)| *target);
        server.x.set_selection_owner(server.own, server.atoms.CLIPBOARD, CURRENT_TIME)?;
        Ok(())
    }

    pub fn handle(&mut self, server: &Server, event: Event) -> Result<Option<News>> {
        let atoms = &server.atoms;
        match event {
            Event::XfixesSelectionNotify(event) if event.owner != server.own => {
                (self.fetches, self.pieces) = Default::default();
                if event.owner == NONE {
                    return Ok(Some(News::Copied(Vec::new())));
                } else if self.is_open {
                    server.x.convert_selection(
                        server.own,
                        atoms.CLIPBOARD,
                        atoms.TARGETS,
                        atoms._HWCD_CLIPBOARD,
                        CURRENT_TIME,
                    )?;
                }
            }
            Event::SelectionNotify(event) if event.target == atoms.TARGETS => {
                return Ok(Some(News::Copied(types_of(server)?)));
            }
            Event::SelectionNotify(_) => match take_property(server)? {
                reply if reply.type_ == atoms.INCR => self.pieces = Some(Vec::new()),
                reply => self.finish_fetch(server, reply.value)?,
            },
            Event::PropertyNotify(event) if event.window == server.own && event.state == Property::NEW_VALUE => {
                let Some(mut pieces) = self.pieces.take() else { return Ok(None) };
                match take_property(server)?.value {
                    piece if piece.is_empty() => self.finish_fetch(server, pieces)?,
                    piece if pieces.len() + piece.len() > MAX_BYTES => self.finish_fetch(server, Vec::new())?,
                    mut piece => {
                        pieces.append(&mut piece);
                        self.pieces = Some(pieces);
                    }
                }
            }
            Event::SelectionRequest(request) => return self.hear_request(server, request),
            _ => {}
        }
        Ok(None)
    }

    pub fn fetch(&mut self, server: &Server, mime: &str, pipe: OwnedFd) -> Result<()> {
        self.writers.retain(|writer| !writer.is_finished());
        if self.fetches.len() + self.writers.len() >= MAX_TRANSFERS {
            return Ok(());
        }
        self.fetches.push_back((target_for(server, mime)?, pipe));
        if self.fetches.len() == 1 { self.start_fetch(server) } else { Ok(()) }
    }

    fn start_fetch(&self, server: &Server) -> Result<()> {
        if let Some((target, _)) = self.fetches.front() {
            server.x.convert_selection(
                server.own,
                server.atoms.CLIPBOARD,
                *target,
                server.atoms._HWCD_CLIPBOARD,
                CURRENT_TIME,
            )?;
        }
        Ok(())
    }

    fn finish_fetch(&mut self, server: &Server, bytes: Vec<u8>) -> Result<()> {
        if let Some((_, pipe)) = self.fetches.pop_front() {
            let _ = fcntl(&pipe, FcntlArg::F_SETFL(OFlag::empty()));
            self.writers.extend(thread::Builder::new().spawn(move || File::from(pipe).write_all(&bytes)));
        }
        self.start_fetch(server)
    }

    fn hear_request(&mut self, server: &Server, request: SelectionRequestEvent) -> Result<Option<News>> {
        let offered = if self.is_open && request.selection == server.atoms.CLIPBOARD { &self.offered[..] } else { &[] };
        if request.target == server.atoms.TARGETS {
            let targets: Vec<Atom> = offered.iter().map(|(target, _)| *target).chain([request.target]).collect();
            server.x.change_property32(
                PropMode::REPLACE,
                request.requestor,
                property_of(&request),
                AtomEnum::ATOM,
                &targets,
            )?;
            return answer(server, &request, true).map(|()| None);
        }
        let found = offered.iter().find(|(target, _)| *target == request.target);
        let Some((_, mime)) = found.filter(|_| self.requests.len() < MAX_TRANSFERS) else {
            return answer(server, &request, false).map(|()| None);
        };
        self.last_number += 1;
        let ((reader, writer), link, number) = (io::pipe()?, self.link.clone(), self.last_number);
        thread::Builder::new().spawn(move || {
            let mut bytes: Vec<u8> = Vec::new();
            let is_whole =
                reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).is_ok_and(|length| length <= MAX_BYTES);
            link.send(Order::Deliver(number, is_whole.then_some(bytes)));
        })?;
        self.requests.push((number, request));
        Ok(Some(News::Paste(mime.clone(), writer.into())))
    }

    pub fn deliver(&mut self, server: &Server, number: u64, bytes: Option<Vec<u8>>) -> Result<()> {
        let Some((_, request)) = self.requests.extract_if(.., |(other, _)| *other == number).last() else {
            return Ok(());
        };
        let Some(mut bytes) = bytes else { return answer(server, &request, false) };
        if request.target == Atom::from(AtomEnum::STRING) {
            bytes =
                String::from_utf8_lossy(&bytes).chars().map(|letter| u8::try_from(letter).unwrap_or(b'?')).collect();
        }
        let kind = if request.target == server.atoms.TEXT { server.atoms.UTF8_STRING } else { request.target };
        server.x.change_property8(PropMode::REPLACE, request.requestor, property_of(&request), kind, &bytes)?;
        answer(server, &request, true)
    }
}

/// The MIME types of the targets that the clipboard's owner has just listed.
fn types_of(server: &Server) -> Result<Vec<String>> {
    let mut types: Vec<String> = Vec::new();
    for target in take_property(server)?.value32().into_iter().flatten().take(MAX_TYPES) {
        let name = server.x.get_atom_name(target)?.reply().map(|reply| reply.name).unwrap_or_default();
        match String::from_utf8(name).unwrap_or_default() {
            _ if target == server.atoms.UTF8_STRING => types.extend([TEXT, "text/plain"].map(str::to_owned)),
            name if name.starts_with("text/plain") || name.len() > 255 || name.contains('\0') => {}
            name => types.extend(Some(name).filter(|name| name.contains('/'))),
        }
    }
    Ok(types)
}
