//! Stands between one client's socket and wayland-server.
//!
//! wayland-server reads a client for as long as it keeps writing, hoards the descriptors that no
//! request takes, and panics on a null string. So it gets one end of a socket pair instead, and is
//! fed a slice of checked requests at a time. Events come back the same way, and wait here for a
//! client that is slow to read. An ordinary frame needs none of that, and takes the [`Shortcut`].

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::event::epoll::{self, EventData, EventFlags};
use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::backend::protocol::Interface;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::{Display, DisplayHandle, Resource};

use super::data::ClientState;
use super::end::End;
use super::limits;
use super::objects::Objects;
use super::party::Party;
use super::queue::Queue;
use super::shortcut::{Shortcut, Surfaces, Taken};
use super::socket::Socket;
use super::wire::{DISPLAY_ID, Message};

/// A client's turn ends with the first slice that runs past this.
const TURN: Duration = Duration::from_millis(1);
/// A slice has at most so many requests that may take long.
const COSTLY_REQUESTS: usize = 8;
/// Once a party's turns have taken this long in a round, its other clients wait for the next.
const ROUND: Duration = Duration::from_millis(4);

/// Some requests from the front of the queue.
#[derive(Default)]
struct Slice {
    bytes: usize,
    descriptors: usize,
    costly: usize,
}

pub struct Relay<D: 'static> {
    id: ClientId,
    pub data: Arc<ClientState>,
    pub party: Rc<Party>,
    socket: Socket<D>,
    wayland: DisplayHandle,
    /// Our end of the pair.
    inner: UnixStream,
    requests: Queue,
    events: Queue,
    objects: Objects,
    shortcut: Shortcut<D>,
    /// The surfaces that the slice in hand commits.
    committed: Vec<u32>,
    /// Its last turn ended with requests still in the queue.
    pub is_behind: bool,
    /// Its party had no time left for it in this round.
    pub was_passed_over: bool,
}

fn is_cheap(interface: &Interface) -> bool {
    matches!(interface.name, "wl_surface" | "wl_subsurface" | "wl_region" | "wp_viewport" | "wp_presentation")
}

impl<D: Surfaces> Relay<D> {
    pub fn new(
        socket: Socket<D>,
        data: Arc<ClientState>,
        party: Rc<Party>,
        mut wayland: DisplayHandle,
        pairs: &OwnedFd,
    ) -> io::Result<Relay<D>> {
        let (inner, theirs) = UnixStream::pair()?;
        epoll::add(pairs, &inner, EventData::new_u64(0), EventFlags::IN)?;
        let id = wayland.insert_client(theirs, data.clone())?.id();
        let (requests, events, objects) = Default::default();
        Ok(Relay {
            shortcut: Shortcut::new(id.clone(), wayland.clone(), data.outbox.clone()),
            id,
            data,
            party,
            socket,
            wayland,
            inner,
            requests,
            events,
            objects,
            committed: Vec::new(),
            is_behind: false,
            was_passed_over: false,
        })
    }

    pub fn id(&self) -> &ClientId {
        &self.id
    }

    /// Has the client's requests handled, for one turn.
    pub fn serve(&mut self, display: &mut Display<D>, state: &mut D) -> Result<(), End> {
        self.data.standing()?;
        let may_read = self.socket.take_readiness();
        // The socket is reported again for as long as it has anything to read.
        self.was_passed_over = (may_read || self.is_behind) && self.party.spent.get() > ROUND;
        if self.was_passed_over || !(may_read || self.is_behind) {
            return Ok(());
        }
        let started = Instant::now();
        let outcome = self.take_turn(started, may_read, display, state);
        self.party.spent.update(|spent| spent + started.elapsed());
        outcome
    }

    fn take_turn(
        &mut self,
        started: Instant,
        mut may_read: bool,
        display: &mut Display<D>,
        state: &mut D,
    ) -> Result<(), End> {
        self.is_behind = false;
        while !self.is_behind {
            self.take_shortcut(started, state)?;
            if self.is_behind {
                break;
            }
            let slice = if self.requests.bytes.is_empty() { Slice::default() } else { self.next_slice()? };
            if slice.bytes > 0 {
                self.deliver(&slice, display, state)?;
                self.is_behind = started.elapsed() > TURN;
            } else {
                limits::LOOSE_DESCRIPTORS.check(self.requests.descriptors.len())?;
                if !may_read {
                    break;
                }
                may_read = self.requests.receive(self.socket.stream())?;
                self.is_behind = may_read && started.elapsed() > TURN;
            }
        }
        self.is_behind &= !self.requests.bytes.is_empty();
        Ok(())
    }

    /// Handles the requests at the front of the queue that need no wayland-server, until the turn is over.
    fn take_shortcut(&mut self, started: Instant, state: &mut D) -> Result<(), End> {
        let mut bytes: usize = 0;
        while let Ok(Some(message)) = Message::first_of(&self.requests.bytes[bytes..])
            && let Some(taken) = self.shortcut.take(&message, &self.objects, state)
        {
            self.data.standing()?;
            bytes += message.length();
            self.is_behind = taken == Taken::Committed && started.elapsed() > TURN;
            if self.is_behind {
                break;
            }
        }
        self.requests.bytes.drain(..bytes);
        Ok(())
    }

    /// Checks as many requests as are sure to be handled soon. A bad one is reported once those
    /// before it have been handled.
    #[inline(never)]
    fn next_slice(&mut self) -> Result<Slice, End> {
        let mut slice = Slice::default();
        self.committed.clear();
        loop {
            match self.extend(&mut slice) {
                Ok(true) if slice.costly < COSTLY_REQUESTS => {}
                Err(end) if slice.bytes == 0 => return Err(end),
                _ => return Ok(slice),
            }
        }
    }

    /// Adds the next request to `slice`, or returns false if it must wait.
    fn extend(&mut self, slice: &mut Slice) -> Result<bool, End> {
        let Some(message) = Message::first_of(&self.requests.bytes[slice.bytes..]).map_err(End::malformed)? else {
            return Ok(false);
        };
        let interface = match self.objects.interface(message.object) {
            Some(interface) => interface,
            // The slice may be what binds it.
            None if slice.bytes > 0 => return Ok(false),
            None => {
                let found = self.objects.recount(&self.wayland.backend_handle(), self.id.clone(), message.object);
                found.ok_or_else(|| End::no_object(message.object))?.interface()
            }
        };
        let request = message.read_as(interface).map_err(End::malformed)?;
        if slice.descriptors + request.descriptors > self.requests.descriptors.len() {
            return Err(End::malformed(format!(
                "{}.{} came without its descriptor",
                interface.name, request.description.name
            )));
        }
        // A commit takes as long as its surface's tree is large.
        if request.description.name == "commit" {
            if self.committed.contains(&message.object) {
                return Ok(false);
            }
            self.committed.push(message.object);
        }
        if let Some((id, name)) = request.creates {
            if self.data.outbox.has_bare_callback(id) {
                return Err(End::id_in_use(id));
            }
            self.objects.add(id, name, request.description.child_interface)?;
        }
        slice.bytes += message.length();
        slice.descriptors += request.descriptors;
        slice.costly += usize::from(!is_cheap(interface));
        Ok(true)
    }

    #[inline(never)]
    fn deliver(&mut self, slice: &Slice, display: &mut Display<D>, state: &mut D) -> Result<(), End> {
        self.requests.send(&self.inner, slice.bytes, slice.descriptors)?;
        self.shortcut.forget_objects();
        // An error means that the client has been ended, which its standing tells.
        let _ = display.backend().dispatch_single_client(state, self.id.clone());
        self.data.standing()?;
        if self.objects.check_counts().is_err() {
            self.objects.recount(&self.wayland.backend_handle(), self.id.clone(), DISPLAY_ID);
            self.objects.check_counts()?;
        }
        // The answers to a whole turn of such requests might not fit the pair.
        if slice.costly == COSTLY_REQUESTS { self.pass_events(true) } else { Ok(()) }
    }

    /// Sends the client its events: those in its outbox, and wayland-server's if that `has_written` to any pair.
    pub fn pass_events(&mut self, has_written: bool) -> Result<(), End> {
        let spent = self.data.outbox.empty_into(&mut self.events.bytes);
        if has_written || !spent.is_empty() {
            self.fetch_events(&spent)?;
        }
        self.send_events()?;
        limits::UNREAD_BYTES.check(self.events.bytes.len())?;
        limits::UNREAD_DESCRIPTORS.check(self.events.descriptors.len())?;
        Ok(self.socket.await_room(!self.events.bytes.is_empty())?)
    }

    /// Has wayland-server destroy the `spent` callbacks, and queues all that it has for the client.
    #[inline(never)]
    fn fetch_events(&mut self, spent: &[u32]) -> io::Result<()> {
        let mut backend = self.wayland.backend_handle();
        for &id in spent {
            let callback = backend.object_for_protocol_id(self.id.clone(), WlCallback::interface(), id);
            let _ = callback.and_then(|callback| backend.destroy_object::<D>(&callback));
        }
        // A full pair can cut an event in two, and the outbox's must not come between the halves.
        loop {
            let flushed = backend.flush(Some(self.id.clone()));
            while self.events.receive(&self.inner)? {}
            if !flushed.is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock) {
                return Ok(());
            }
        }
    }

    fn send_events(&mut self) -> io::Result<()> {
        self.events.send(self.socket.stream(), self.events.bytes.len(), self.events.descriptors.len())
    }

    /// Tells the client why, if it is still there to hear, and destroys all that it had.
    #[cold]
    pub fn close(mut self, end: End, display: &mut Display<D>, state: &mut D) {
        let backend = self.wayland.backend_handle();
        if let End::Fault(code, message) = end
            && let Some(object) = self.objects.recount(&backend, self.id.clone(), DISPLAY_ID)
        {
            backend.post_error(object, code, std::ffi::CString::new(message).unwrap_or_default());
        }
        self.data.expect_end();
        self.data.outbox.empty_into(&mut self.events.bytes);
        self.shortcut.forget_objects();
        let _ = self.inner.shutdown(std::net::Shutdown::Write);
        let _ = display.backend().dispatch_single_client(state, self.id.clone());
        while self.events.receive(&self.inner).is_ok_and(|more| more) {}
        let _ = self.send_events();
    }
}
