//! A client's socket, as the event loop watches it.

use std::cell::Cell;
use std::io;
use std::os::unix::net::UnixStream;
use std::rc::Rc;

use calloop::generic::Generic;
use calloop::{Dispatcher, Interest, Mode, PostAction, RegistrationToken};

use crate::state::{Loop, State};

pub struct Socket {
    stream: Rc<UnixStream>,
    source: Dispatcher<'static, Generic<Rc<UnixStream>>, State>,
    token: RegistrationToken,
    is_ready: Rc<Cell<bool>>,
    event_loop: Loop,
}

impl Socket {
    pub fn watch(stream: UnixStream, event_loop: &Loop) -> io::Result<Socket> {
        let (stream, is_ready) = (Rc::new(stream), Rc::new(Cell::new(false)));
        let flag = is_ready.clone();
        let source =
            Dispatcher::new(Generic::new(stream.clone(), Interest::READ, Mode::Level), move |_, _, _: &mut State| {
                flag.set(true);
                Ok(PostAction::Continue)
            });
        Ok(Socket {
            token: event_loop.register_dispatcher(source.clone())?,
            stream,
            source,
            is_ready,
            event_loop: event_loop.clone(),
        })
    }

    pub fn stream(&self) -> &UnixStream {
        &self.stream
    }

    /// Whether the loop has found it ready since the last call.
    pub fn take_readiness(&self) -> bool {
        self.is_ready.take()
    }

    /// Says whether the loop should also wake when there is room to write.
    pub fn await_room(&self, wanted: bool) -> io::Result<()> {
        let was_wanted = std::mem::replace(&mut self.source.as_source_mut().interest.writable, wanted);
        if was_wanted == wanted { Ok(()) } else { Ok(self.event_loop.update(&self.token)?) }
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.event_loop.remove(self.token);
    }
}
