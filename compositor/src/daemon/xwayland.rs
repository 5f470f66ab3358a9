//! Starts Xwayland when an X11 client comes, and passes on what its window manager reports.

use std::ffi::OsString;

use anyhow::{Context, Result};
use calloop::channel::{Event, channel};
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction};
use hwcd_xwm::{Display, News, Order};
use slog::{info, warn};
use smithay::wayland::selection::data_device::{
    clear_data_device_selection, current_data_device_selection_userdata, request_data_device_client_selection,
    set_data_device_selection,
};

use super::state::State;
use crate::clients::{Owner, Peer};
use crate::x11::X11;

const PROGRAM: &str = "Xwayland";

impl State {
    /// Gives apps a `DISPLAY` from now on, if Xwayland is installed. That takes a socket, and no process.
    pub(super) fn offer_x11(&mut self) {
        if self.x11.is_none()
            && hwcd_apps::check(&OsString::from(PROGRAM)).is_ok()
            && let Err(error) = self.claim_display()
        {
            warn!(self.log, "X11 apps will not run: {error:#}");
        }
    }

    fn claim_display(&mut self) -> Result<()> {
        let display = Display::claim().context("cannot make a socket in /tmp/.X11-unix")?;
        let source = Generic::new(display.listener.try_clone()?, Interest::READ, Mode::Level);
        let watch = self.event_loop.insert_source(source, |_, _, state| {
            let Err(error) = state.start_xwayland() else { return Ok(PostAction::Disable) };
            state.refuse_x11(&error);
            Ok(PostAction::Continue)
        })?;
        self.apps.displays.x11 = Some(display.name());
        self.x11 = Some(X11::new(display, watch));
        Ok(())
    }

    fn refuse_x11(&self, error: &anyhow::Error) {
        warn!(self.log, "cannot start Xwayland: {error:#}");
        self.x11.iter().for_each(|x11| x11.display.refuse());
    }

    fn start_xwayland(&mut self) -> Result<()> {
        let display = &self.x11.as_ref().context("there is no display")?.display;
        let (wayland, manager) = display.serve(hwcd_apps::detached(PROGRAM))?;
        info!(self.log, "Xwayland started"; "display" => display.name());
        let peer = Peer { session: None, ..Peer::of(&wayland)? };
        let client = self.admit_as(wayland, (peer, Owner::Xwayland), false)?.context("it is refused as a client")?;
        let (sender, news) = channel::<News>();
        let on_event = |event: Event<News>, _: &mut (), state: &mut State| {
            if let Event::Msg(news) = event {
                state.hear_from_x11(news);
            }
        };
        self.event_loop.insert_source(news, on_event).map_err(|error| error.error)?;
        let link = hwcd_xwm::manage(manager, move |news| _ = sender.send(news))?;
        link.send(Order::Offer(self.protocols.clipboard.types.clone()));
        self.x11.iter_mut().for_each(|x11| x11.started(client.clone(), link.clone()));
        Ok(())
    }

    fn hear_from_x11(&mut self, news: News) {
        let (Some(x11), seat) = (&mut self.x11, &self.input.seat) else { return };
        match news {
            News::Window(facts) => {
                x11.describe(facts, &mut self.shell);
                self.adopt_x11_windows();
                self.place_windows();
            }
            News::Gone(window) => x11.forget(window, &mut self.shell),
            News::Pong(window) => return x11.note_pong(window),
            News::Copied(types) if !types.is_empty() => set_data_device_selection(&self.wayland, seat, types, ()),
            News::Copied(_) => {
                if current_data_device_selection_userdata(seat).is_some() {
                    clear_data_device_selection(&self.wayland, seat);
                }
            }
            // If this fails, the pipe is closed, and the client gets nothing.
            News::Paste(mime, pipe) => _ = request_data_device_client_selection(seat, mime, pipe),
            News::Ended(failure) => {
                x11.ended(&mut self.shell);
                let _ = self.event_loop.enable(&x11.watch);
                failure.map_or_else(|| info!(self.log, "Xwayland ended"), |error| self.refuse_x11(&error));
            }
        }
        self.outputs.mark_dirty();
    }

    /// Call it when Xwayland may have made the surface that a window waits for.
    pub fn adopt_x11_windows(&mut self) {
        for surface in self.x11.as_mut().map(|x11| x11.pair(&self.wayland, &mut self.shell)).unwrap_or_default() {
            self.place_windows();
            self.shell.commit(&surface);
        }
    }
}
