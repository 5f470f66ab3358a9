//! The connection to the X server, and what ICCCM and EWMH have a window manager ask of it.

use std::os::unix::net::UnixStream;

use anyhow::Result;
use hwc::{Rect, Size};
use x11rb::connection::Connection;
use x11rb::properties::{WmClass, WmHints, WmSizeHints};
use x11rb::protocol::composite::{self, Redirect};
use x11rb::protocol::xproto::{
    Atom, AtomEnum, CONFIGURE_NOTIFY_EVENT, ChangeWindowAttributesAux, ClientMessageEvent, ConfigureNotifyEvent,
    ConfigureWindowAux, ConnectionExt as _, CreateWindowAux, EventMask, InputFocus, PropMode, Window, WindowClass,
};
use x11rb::protocol::{res, xfixes};
use x11rb::rust_connection::{DefaultStream, RustConnection};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use crate::messages::Facts;

x11rb::atom_manager! {
    pub Atoms: AtomsCookie {
        WL_SURFACE_ID, WM_S0, WM_STATE, WM_PROTOCOLS, WM_DELETE_WINDOW, WM_TAKE_FOCUS,
        _NET_SUPPORTED, _NET_SUPPORTING_WM_CHECK, _NET_ACTIVE_WINDOW, _NET_WM_CM_S0, _NET_WM_NAME, _NET_WM_PING,
        _NET_WM_STATE, _NET_WM_STATE_FULLSCREEN, _NET_WM_WINDOW_TYPE,
        _NET_WM_WINDOW_TYPE_DIALOG, _NET_WM_WINDOW_TYPE_UTILITY, _NET_WM_WINDOW_TYPE_SPLASH,
        CLIPBOARD, TARGETS, INCR, TEXT, UTF8_STRING, _HWCD_CLIPBOARD,
    }
}

/// In units of four bytes.
const MAX_PROPERTY: u32 = 256;
/// The arrow's place in the font "cursor".
const LEFT_POINTER: u16 = 68;

pub struct Server {
    pub x: RustConnection,
    pub atoms: Atoms,
    pub root: Window,
    /// The manager's own, which is never mapped.
    pub own: Window,
}

impl Server {
    /// Becomes the window manager, after which Xwayland lets its clients in.
    pub fn connect(stream: UnixStream) -> Result<Server> {
        let x = RustConnection::connect_to_stream(DefaultStream::from_unix_stream(stream)?.0, 0)?;
        let (atoms, root, own) = (Atoms::new(&x)?.reply()?, x.setup().roots[0].root, x.generate_id()?);
        let (font, arrow) = (x.generate_id()?, x.generate_id()?);
        x.open_font(font, b"cursor")?;
        x.create_glyph_cursor(
            arrow,
            font,
            font,
            LEFT_POINTER,
            LEFT_POINTER + 1,
            0,
            0,
            0,
            u16::MAX,
            u16::MAX,
            u16::MAX,
        )?;
        x.change_window_attributes(root, &ChangeWindowAttributesAux::new().cursor(arrow))?;
        let events = EventMask::SUBSTRUCTURE_REDIRECT | EventMask::SUBSTRUCTURE_NOTIFY;
        x.change_window_attributes(root, &ChangeWindowAttributesAux::new().event_mask(events))?.check()?;
        composite::redirect_subwindows(&x, root, Redirect::MANUAL)?.check()?;
        let watched = CreateWindowAux::new().event_mask(EventMask::PROPERTY_CHANGE);
        x.create_window(0, own, root, 0, 0, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &watched)?;

        let Atoms { _NET_ACTIVE_WINDOW, _NET_WM_NAME, _NET_WM_PING, _NET_WM_STATE, _NET_WM_STATE_FULLSCREEN, .. } =
            atoms;
        let supported = [_NET_ACTIVE_WINDOW, _NET_WM_NAME, _NET_WM_PING, _NET_WM_STATE, _NET_WM_STATE_FULLSCREEN];
        x.change_property32(PropMode::REPLACE, root, atoms._NET_SUPPORTED, AtomEnum::ATOM, &supported)?;
        for window in [root, own] {
            x.change_property32(PropMode::REPLACE, window, atoms._NET_SUPPORTING_WM_CHECK, AtomEnum::WINDOW, &[own])?;
        }
        // Java draws nothing under a manager that adds no frames, unless it knows the name.
        x.change_property8(PropMode::REPLACE, own, _NET_WM_NAME, atoms.UTF8_STRING, b"LG3D")?;

        xfixes::query_version(&x, 6, 0)?.reply()?;
        xfixes::set_client_disconnect_mode(&x, xfixes::ClientDisconnectFlags::TERMINATE)?;
        xfixes::select_selection_input(&x, own, atoms.CLIPBOARD, xfixes::SelectionEventMask::from(0b111_u32))?;
        x.set_selection_owner(own, atoms._NET_WM_CM_S0, CURRENT_TIME)?;
        x.set_selection_owner(own, atoms.WM_S0, CURRENT_TIME)?;
        Ok(Server { x, atoms, root, own })
    }

    fn numbers(&self, window: Window, property: impl Into<Atom>) -> Result<Vec<u32>> {
        let reply = self.x.get_property(false, window, property.into(), AtomEnum::ANY, 0, MAX_PROPERTY)?.reply()?;
        Ok(reply.value32().map(Iterator::collect).unwrap_or_default())
    }

    fn text(&self, window: Window, property: Atom) -> Result<String> {
        let reply = self.x.get_property(false, window, property, AtomEnum::ANY, 0, MAX_PROPERTY)?.reply()?;
        let bytes = reply.value.split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(match reply.type_ == Atom::from(AtomEnum::STRING) {
            true => bytes.iter().copied().map(char::from).collect(),
            false => String::from_utf8_lossy(bytes).into_owned(),
        })
    }

    /// Whether a change to this property can change a window's facts.
    pub fn tells_facts(&self, property: Atom) -> bool {
        let old = [AtomEnum::WM_NAME, AtomEnum::WM_CLASS, AtomEnum::WM_TRANSIENT_FOR, AtomEnum::WM_NORMAL_HINTS];
        let Atoms { _NET_WM_NAME, _NET_WM_WINDOW_TYPE, WM_PROTOCOLS, .. } = self.atoms;
        old.map(Atom::from).contains(&property) || [_NET_WM_NAME, _NET_WM_WINDOW_TYPE, WM_PROTOCOLS].contains(&property)
    }

    /// Reads what stays the same while a window is mapped, and where it is.
    pub fn meet(&self, id: Window, surface: u32) -> Result<Facts> {
        self.x
            .change_window_attributes(id, &ChangeWindowAttributesAux::new().event_mask(EventMask::PROPERTY_CHANGE))?;
        let wanted = res::ClientIdSpec { client: id, mask: res::ClientIdMask::LOCAL_CLIENT_PID };
        let ids = res::query_client_ids(&self.x, &[wanted])?.reply()?.ids;
        Ok(Facts {
            id,
            surface,
            client: id & !self.x.setup().resource_id_mask,
            pid: ids.iter().flat_map(|id| &id.value).map(|&pid| pid as i32).find(|pid| *pid > 0),
            places_itself: self.x.get_window_attributes(id)?.reply()?.override_redirect,
            wish: self.area(id)?,
            ..Facts::default()
        })
    }

    pub fn read_properties(&self, facts: &mut Facts) -> Result<()> {
        let (id, atoms) = (facts.id, &self.atoms);
        facts.title = self.text(id, atoms._NET_WM_NAME)?;
        if facts.title.is_empty() {
            facts.title = self.text(id, AtomEnum::WM_NAME.into())?;
        }
        // Any of these may be malformed, and then counts as absent.
        let class = WmClass::get(&self.x, id)?.reply().ok().flatten();
        facts.class = class.map(|class| String::from_utf8_lossy(class.class()).into_owned()).unwrap_or_default();
        let hints = WmSizeHints::get_normal_hints(&self.x, id)?.reply().ok().flatten().unwrap_or_default();
        let size = |(width, height): (i32, i32)| Size::new(width.max(0), height.max(0));
        [facts.min, facts.max] = [hints.min_size, hints.max_size].map(|limit| limit.map(size).unwrap_or_default());
        facts.parent = self.numbers(id, AtomEnum::WM_TRANSIENT_FOR)?.first().copied().filter(|parent| *parent != id);
        let kinds = self.numbers(id, atoms._NET_WM_WINDOW_TYPE)?;
        let lesser =
            [atoms._NET_WM_WINDOW_TYPE_DIALOG, atoms._NET_WM_WINDOW_TYPE_UTILITY, atoms._NET_WM_WINDOW_TYPE_SPLASH];
        facts.is_dialog = facts.parent.is_some() || kinds.iter().any(|kind| lesser.contains(kind));
        facts.answers_pings = self.speaks(id, atoms._NET_WM_PING)?;
        Ok(())
    }

    fn area(&self, window: Window) -> Result<Rect> {
        let found = self.x.get_geometry(window)?.reply()?;
        Ok(Rect::new(found.x.into(), found.y.into(), found.width.into(), found.height.into()))
    }

    fn speaks(&self, window: Window, protocol: Atom) -> Result<bool> {
        Ok(self.numbers(window, self.atoms.WM_PROTOCOLS)?.contains(&protocol))
    }

    /// Sends a message of `protocol`, if the window speaks that. Returns whether it does.
    pub fn tell(&self, window: Window, protocol: Atom) -> Result<bool> {
        let message =
            ClientMessageEvent::new(32, window, self.atoms.WM_PROTOCOLS, [protocol, CURRENT_TIME, window, 0, 0]);
        let speaks = self.speaks(window, protocol)?;
        speaks.then(|| self.x.send_event(false, window, EventMask::NO_EVENT, message)).transpose()?;
        Ok(speaks)
    }

    /// Sets ICCCM's state: normal, or withdrawn.
    pub fn set_managed(&self, window: Window, is_managed: bool) -> Result<()> {
        let state = self.atoms.WM_STATE;
        self.x.change_property32(PropMode::REPLACE, window, state, state, &[is_managed.into(), NONE])?;
        Ok(())
    }

    pub fn place(&self, window: Window, area: Rect, is_fullscreen: bool) -> Result<()> {
        let states = is_fullscreen.then_some(self.atoms._NET_WM_STATE_FULLSCREEN);
        self.x.change_property32(
            PropMode::REPLACE,
            window,
            self.atoms._NET_WM_STATE,
            AtomEnum::ATOM,
            states.as_slice(),
        )?;
        let corner = ConfigureWindowAux::new().x(area.x).y(area.y).border_width(0);
        self.x.configure_window(window, &corner.width(area.width as u32).height(area.height as u32))?;
        self.restate(window)
    }

    /// Tells a window where it is. It waits for that after each wish, even one that is refused.
    pub fn restate(&self, window: Window) -> Result<()> {
        let Rect { x, y, width, height } = self.area(window)?;
        let (x, y, width, height) = (x as i16, y as i16, width as u16, height as u16);
        let response_type = CONFIGURE_NOTIFY_EVENT;
        let event =
            ConfigureNotifyEvent { response_type, event: window, window, x, y, width, height, ..Default::default() };
        self.x.send_event(false, window, EventMask::STRUCTURE_NOTIFY, event)?;
        Ok(())
    }

    pub fn focus(&self, window: Option<Window>) -> Result<()> {
        let active = window.unwrap_or(NONE);
        self.x.change_property32(
            PropMode::REPLACE,
            self.root,
            self.atoms._NET_ACTIVE_WINDOW,
            AtomEnum::WINDOW,
            &[active],
        )?;
        let hints = window.and_then(|window| WmHints::get(&self.x, window).ok()?.reply().ok()?);
        let is_told = window.map(|window| self.tell(window, self.atoms.WM_TAKE_FOCUS)).transpose()? == Some(true);
        // One that is told and wants no input sets the focus itself.
        if !is_told || hints.and_then(|hints| hints.input) != Some(false) {
            self.x.set_input_focus(InputFocus::POINTER_ROOT, active, CURRENT_TIME)?;
        }
        Ok(())
    }
}
