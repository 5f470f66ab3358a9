//! Gets memory from the compositor, or from the kernel when there is no compositor to ask.

use std::os::fd::OwnedFd;
use std::sync::{Arc, Weak};

use egl_ext::{Allocator, Purpose, Request};
use hwc_buffer::{Buffer, Memory, Origin, Plane, Shape};
use nix::errno::Errno;
use parking_lot::Mutex;
use wayland_client::{Proxy, WEnum};
use wayland_glue::{ignore_events, ignore_registry, on_event};

use super::Link;
use super::protocol::hwcd_allocation_v1::{Event, HwcdAllocationV1, Reason, Source};
use super::protocol::hwcd_native_buffer_manager_v1::{Flags, HwcdNativeBufferManagerV1 as Manager};
use crate::Result;

/// The process that last connected, and its session if that compositor allocates. A forked child
/// must not speak on its parent's connection.
static SESSION: Mutex<Option<(u32, Option<SharedSession>)>> = Mutex::new(None);

type SharedSession = Arc<Mutex<Session>>;

struct Session {
    link: Link<Answer>,
    manager: Manager,
}

#[derive(Default)]
struct Answer {
    /// Offsets and strides.
    planes: Vec<(u32, u32)>,
    outcome: Option<Result<(OwnedFd, Origin)>>,
}

/// A buffer's place in the client's quota.
pub(crate) struct Ticket {
    allocation: HwcdAllocationV1,
    session: Weak<Mutex<Session>>,
    process: u32,
}

impl Drop for Ticket {
    fn drop(&mut self) {
        if let Some(session) = self.session.upgrade().filter(|_| self.process == std::process::id()) {
            let mut session = session.lock();
            self.allocation.destroy();
            let _ = session.link.exchange();
        }
    }
}

pub(crate) fn allocate(shape: Shape, protected: bool) -> Result<(Buffer, Option<Ticket>)> {
    // The second turn is for a compositor that has been restarted.
    for _ in 0..2 {
        let Some(session) = session() else { break };
        match ask(&session, shape, protected) {
            Err(Errno::EPIPE) => *SESSION.lock() = None,
            answer => return answer.map(|(buffer, ticket)| (buffer, Some(ticket))),
        }
    }
    Ok((allocate_here(shape, protected)?, None))
}

pub(crate) fn allocate_here(shape: Shape, protected: bool) -> Result<Buffer> {
    let Shape { width, height, format, .. } = shape;
    let request = Request { width, height, format, purpose: Purpose::Client { protected } };
    Ok(Allocator::default().allocate(request).or(Err(Errno::ENOMEM))?.buffer)
}

fn session() -> Option<SharedSession> {
    let mut known = SESSION.lock();
    if known.as_ref().is_none_or(|(process, _)| *process != std::process::id()) {
        let link: Link<Answer> = Link::connect().ok()?;
        let manager = link.bind(2).or_else(|_| link.bind(1));
        let session = manager.ok().map(|manager: Manager| Arc::new(Mutex::new(Session { link, manager })));
        *known = Some((std::process::id(), session));
    }
    known.as_ref()?.1.clone()
}

fn ask(shared: &SharedSession, shape: Shape, protected: bool) -> Result<(Buffer, Ticket)> {
    let mut session = shared.lock();
    let protection = if session.manager.version() >= 2 { Flags::Secure } else { Flags::Protected };
    let (code, flags) = (shape.format.fourcc() as u32, if protected { protection } else { Flags::empty() });
    let allocation = session.manager.allocate(shape.width, shape.height, code, flags, &session.link.handle, ());
    session.link.wait(None, |answer| answer.outcome.is_some())?;
    let answer = std::mem::take(&mut session.link.state);
    drop(session);

    let ticket = Ticket { allocation, session: Arc::downgrade(shared), process: std::process::id() };
    let (fd, origin) = answer.outcome.ok_or(Errno::EPIPE)??;
    let memory = Arc::new(Memory::new(fd).map_err(crate::errno)?);
    if protected && !memory.is_protected() {
        return Err(Errno::ENOMEM);
    }
    let planes = answer.planes.into_iter().map(|(offset, stride)| Plane { memory: memory.clone(), offset, stride });
    Ok((Buffer::new(shape, planes.collect(), origin).or(Err(Errno::ENOMEM))?, ticket))
}

fn on_allocation(answer: &mut Answer, _: &HwcdAllocationV1, event: Event, _: &()) {
    match event {
        Event::Plane { offset, stride } => answer.planes.push((offset, stride)),
        Event::Done { memory, source: WEnum::Value(Source::Gbm) } => answer.outcome = Some(Ok((memory, Origin::Gbm))),
        Event::Done { memory, .. } => answer.outcome = Some(Ok((memory, Origin::Foreign))),
        Event::Failed { reason: WEnum::Value(Reason::Invalid), .. } => answer.outcome = Some(Err(Errno::EINVAL)),
        Event::Failed { .. } => answer.outcome = Some(Err(Errno::ENOMEM)),
    }
}

on_event!(Answer, HwcdAllocationV1: (), on_allocation);
ignore_registry!(Answer);
ignore_events!(Answer: Manager);
