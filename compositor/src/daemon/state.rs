//! The daemon's state: a few parts that each own one concern.

use std::path::PathBuf;

use anyhow::Result;
use calloop::LoopHandle;
use egl_ext::SecureHeap;
use hwc::ConnectorId;
use hwcd_apps::{Apps, Displays};
use hwcd_config::current::Config;
use hwcd_control::ADMIN_SUFFIX;
use hwcd_output::{CardId, Cards, Outputs};
use hwcd_render::{Renderer, RendererChoice, Software};
use slog::{Logger, warn};
use smithay::reexports::drm::node::DrmNode;
use smithay::reexports::wayland_server::{Display, DisplayHandle};

use super::cli::Hwcd;
use super::hardware::Hardware;
use super::settings::Settings;
use crate::clients::Clients;
use crate::handlers::input::Input;
use crate::handlers::protocols::Protocols;
use crate::scene::{Backdrop, Scene};
use crate::screens::Screens;
use crate::seat::Seat;
use crate::seat::backlight::Backlight;
use crate::shell::{Idle, Shell};
use crate::system::control::Control;
use crate::system::systemd::Watchdog;

pub type Loop = LoopHandle<'static, State>;

pub struct State {
    pub log: Logger,
    pub config: Config,
    /// The file that was named on the command line.
    pub config_path: Option<PathBuf>,
    pub event_loop: Loop,
    pub wayland: DisplayHandle,
    /// Absent only while they are being served.
    pub clients: Option<Clients<State>>,
    pub protocols: Protocols,
    pub shell: Shell,
    pub input: Input,
    pub outputs: Outputs,
    pub screens: Screens,
    pub renderer: Box<dyn Renderer>,
    pub renderer_choice: RendererChoice,
    /// The heaps for a protected context's targets, from when a secure layer first goes without a plane.
    pub secure_heaps: Vec<SecureHeap>,
    pub cards: Cards,
    pub hardware: Hardware,
    /// `None` on a virtual board.
    pub seat: Option<Seat>,
    /// Those that have been announced, and not opened yet.
    pub new_render_nodes: Vec<DrmNode>,
    pub has_asked_logind: bool,
    #[cfg(feature = "desktop")]
    pub desktop: Option<crate::handlers::desktop::Desktop>,
    pub watchdog: Watchdog,
    pub apps: Apps,
    pub backdrop: Backdrop,
    pub idle: Idle,
    /// Present while it is to be dimmed.
    pub backlight: Option<Backlight>,
    /// Present once an app has been offered an X11 display.
    #[cfg(feature = "x11")]
    pub x11: Option<crate::x11::X11>,
    /// The first frame is held back a little for it, so that a quick app comes with no black flash.
    pub awaits_first_window: bool,
    pub control: Control,
    /// Set to end the event loop, with an exit status or an error.
    pub exit: Option<Result<u8>>,
}

impl State {
    pub fn new(options: &Hwcd, settings: Settings, socket: &str, event_loop: &Loop, log: &Logger) -> Result<State> {
        let Settings { config, backdrop } = settings;
        let display: Display<State> = Display::new()?;
        let wayland = display.handle();
        let mut protocols = Protocols::new(&wayland);
        let input =
            Input::new(protocols.seats.new_wl_seat(&wayland, "seat0"), config.input.keyboard.clone(), event_loop)?;
        let mut hardware = Hardware::new(event_loop, log);
        let (cards, seat) = hardware.open(options)?;
        let renderer = hwcd_render::choose(options.renderer, &cards.main().allocator, &[], log)?;
        let apps = Apps::new(
            Displays { ordinary: socket.to_owned(), admin: format!("{socket}{ADMIN_SUFFIX}"), x11: None },
            log,
        );
        protocols.offer_device(&wayland, &cards, &*renderer);
        let mut state = State {
            log: log.clone(),
            config_path: options.config.clone(),
            event_loop: event_loop.clone(),
            input,
            clients: Some(Clients::new(display, event_loop, log)?),
            shell: Shell::new(),
            outputs: Outputs::new(log),
            screens: Screens::default(),
            new_render_nodes: Vec::new(),
            apps,
            idle: Idle::default(),
            backlight: None,
            #[cfg(feature = "x11")]
            x11: None,
            control: Control::default(),
            exit: None,
            awaits_first_window: true,
            renderer_choice: options.renderer,
            secure_heaps: Vec::new(),
            has_asked_logind: false,
            #[cfg(feature = "desktop")]
            desktop: None,
            watchdog: Watchdog::from_environment(),
            config,
            backdrop,
            wayland,
            protocols,
            renderer,
            hardware,
            cards,
            seat,
        };
        #[cfg(feature = "x11")]
        if !options.app.is_empty() {
            state.offer_x11();
        }
        state.apps.start_main(&options.app)?;
        #[cfg(feature = "desktop")]
        if options.backend == super::cli::BackendChoice::Auto && state.seat.is_none() && super::hardware::in_desktop() {
            state.join_desktop();
        }
        state.apply_config();
        Ok(state)
    }

    pub fn scene_without_cursor(&self) -> Scene {
        let mut scene = Scene::default();
        self.shell.empty_screens().iter().for_each(|area| self.backdrop.add_to(&mut scene, *area));
        self.shell.add_to(&mut scene);
        scene
    }

    pub fn scene(&self) -> Scene {
        let mut scene = self.scene_without_cursor();
        self.input.cursor.add_to(&mut scene);
        scene
    }

    /// Brings the outputs in line with the connectors, and the windows with the outputs.
    pub fn update_outputs(&mut self) {
        self.outputs.update(&self.config, &mut self.cards, &mut *self.renderer);
        self.screens.advertise(self.outputs.heads(), &self.wayland, &self.event_loop, &self.log);
        self.shell.set_screens(self.outputs.screens());
        self.protocols.announce_outputs(&self.outputs, &self.wayland);
        self.watch_for_sleep();
        self.handle_display_events();
        self.control.note_change();
    }

    /// Something was plugged or pulled on `connector`, or on any of the card's.
    pub fn handle_hotplug(&mut self, card: CardId, connector: Option<ConnectorId>) {
        self.outputs.doubt_links(card, connector);
        if let Some(Err(cause)) = self.cards.get_mut(card).map(|card| card.display.rescan()) {
            warn!(self.log, "{cause}");
        }
        self.outputs.darken_failed_links(card, &mut self.cards);
        self.update_outputs();
    }

    pub fn handle_display_events(&mut self) {
        self.cards.ids().into_iter().for_each(|card| self.handle_card_events(card));
    }

    pub fn handle_card_events(&mut self, card: CardId) {
        match self.cards.get_mut(card).map_or(Ok(Vec::new()), |card| card.display.events()) {
            Ok(events) => {
                for event in events {
                    if let Some(frame) = self.outputs.handle(card, event, &self.cards) {
                        self.screens.presented(frame, self.seat.is_some());
                    }
                    self.control.note_change();
                }
            }
            Err(error) => self.lose_card(card, error.into()),
        }
    }

    /// Starts a new renderer under the running apps, or ends the daemon if it cannot.
    #[cold]
    pub fn restart_renderer(&mut self) {
        // A thread has one GL context, so the old renderer must go before the new one comes.
        self.renderer = Box::new(Software::default());
        match hwcd_render::choose(self.renderer_choice, &self.cards.main().allocator, &self.secure_heaps, &self.log) {
            Ok(renderer) => self.renderer = renderer,
            Err(error) => return self.exit = Some(Err(error)),
        }
        self.protocols.offer_device(&self.wayland, &self.cards, &*self.renderer);
        self.outputs.outdate_targets(&*self.renderer);
        self.update_outputs();
    }
}
