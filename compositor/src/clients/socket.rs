//! A client's socket, as the event loop watches it.

use std::cell::Cell;
use std::io;
use std::os::unix::net::UnixStream;
use std::rc::Rc;

use calloop::generic::Generic;
use calloop::{Dispatcher, Interest, LoopHandle, Mode, PostAction, RegistrationToken};

pub struct Socket<D: 'static> {
    stream: Rc<UnixStream>,
    source: Dispatcher<'static, Generic<Rc<UnixStream>>, D>,
    token: RegistrationToken,
    is_ready: Rc<Cell<bool>>,
    event_loop: LoopHandle<'static, D>,
}

impl<D> Socket<D> {
    pub fn watch(stream: UnixStream, event_loop: &LoopHandle<'static, D>) -> io::Result<Socket<D>> {
        let (stream, is_ready) = (Rc::new(stream), Rc::new(Cell::new(false)));
        let flag = is_ready.clone();
        let source =
            Dispatcher::new(Generic::new(stream.clone(), Interest::READ, Mode::Level), move |_, _, _: &mut D| {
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

impl<D> Drop for Socket<D> {
    fn drop(&mut self) {
        self.event_loop.remove(self.token);
    }
}
