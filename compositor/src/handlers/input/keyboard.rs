//! Keys, the layout, and the keys that leave for another console.

use std::thread::{self, JoinHandle};

use anyhow::{Result, anyhow};
use calloop::ping::make_ping;
use hwcd_config::KeyboardConfig;
use slog::warn;
use smithay::backend::input::{KeyState, Keycode};
use smithay::input::Seat;
use smithay::input::keyboard::{KeyboardHandle, KeysymHandle, ModifiersState, XkbConfig, keysyms, xkb};
use smithay::utils::SERIAL_COUNTER;

use super::Held;
use super::blocking::is_blocked;
use crate::daemon::state::{Loop, State};

fn xkb_config(config: &KeyboardConfig) -> XkbConfig<'_> {
    let options = Some(config.options.clone()).filter(|options| !options.is_empty());
    XkbConfig { rules: "", model: &config.model, layout: &config.layout, variant: &config.variant, options }
}

/// Compiles a layout that has been configured, to see that it exists.
pub fn check_keyboard(config: &KeyboardConfig) -> Result<()> {
    if *config == KeyboardConfig::default() {
        return Ok(());
    }
    compile(config).map(drop).ok_or_else(|| {
        let KeyboardConfig { layout, variant, .. } = config;
        anyhow!("input.keyboard: XKB has no layout {layout:?} with variant {variant:?}; `localectl list-x11-keymap-layouts` lists them")
    })
}

pub fn compile(config: &KeyboardConfig) -> Option<xkb::Keymap> {
    let XkbConfig { rules, model, layout, variant, options } = xkb_config(config);
    let mut context = xkb::Context::new(xkb::CONTEXT_NO_FLAGS);
    context.set_log_level(xkb::LogLevel::Critical);
    xkb::Keymap::new_from_names(&context, rules, model, layout, variant, options, xkb::COMPILE_NO_FLAGS)
}

/// Where a key goes. Its release follows its press.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    App,
    InputMethod,
    Console(i32),
    Nowhere,
}

pub(super) type Compiling = JoinHandle<Result<()>>;

/// Gives `seat` a keyboard on another thread, so that the first frame need not wait for the keymap.
pub(super) fn start_compiling(mut seat: Seat<State>, config: KeyboardConfig, event_loop: &Loop) -> Result<Compiling> {
    let (done, source) = make_ping()?;
    event_loop.insert_source(source, |_, _, state| _ = state.keyboard()).map_err(|error| error.error)?;
    Ok(thread::Builder::new().spawn(move || {
        let added = seat.add_keyboard(xkb_config(&config), config.repeat_delay_ms.into(), config.repeat_rate.into());
        done.ping();
        added
            .map(drop)
            .map_err(|_| anyhow!("cannot load the keyboard layout; install xkb-data, and check XKB_DEFAULT_LAYOUT"))
    })?)
}

impl State {
    /// Waits for the keymap if it must. If there is none, hwcd is on its way out.
    pub fn keyboard(&mut self) -> Option<KeyboardHandle<State>> {
        if let Some(compiling) = self.input.compiling.take()
            && let Err(error) = compiling.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        {
            self.exit = Some(Err(error));
        }
        self.input.seat.get_keyboard()
    }

    pub fn configure_keyboard(&mut self) {
        let (Some(keyboard), config) = (self.keyboard(), self.config.input.keyboard.clone()) else { return };
        keyboard.change_repeat_info(config.repeat_rate.into(), config.repeat_delay_ms.into());
        if let Err(error) = keyboard.set_xkb_config(self, xkb_config(&config)) {
            warn!(self.log, "the keyboard layout stays as it was: {error}");
        }
        self.protocols.typing.describe_keyboard(&config);
    }

    pub fn key(&mut self, key: Keycode, key_state: KeyState, time: u32) {
        if !self.admit(Held::Key(key), key_state == KeyState::Pressed) {
            return;
        }
        let Some(keyboard) = self.keyboard() else { return };
        let (route, has_new_modifiers) =
            keyboard.input_intercept(self, key, key_state, |state, held, symbols| state.route(held, &symbols));
        let pressed_to = self.input.diverted.extract_if(.., |(other, _)| *other == key).last();
        let route = match key_state {
            KeyState::Pressed => route,
            KeyState::Released => pressed_to.map_or(Route::App, |(_, route)| route),
        };
        self.input.diverted.extend((key_state == KeyState::Pressed && route != Route::App).then_some((key, route)));
        match route {
            Route::App => {
                keyboard.input_forward(self, key, key_state, SERIAL_COUNTER.next_serial(), time, has_new_modifiers)
            }
            Route::InputMethod => self.protocols.typing.pass_key(key, key_state, time, &keyboard.modifier_state()),
            Route::Console(vt) if key_state == KeyState::Pressed => {
                if let Some(Err(error)) = self.seat.as_mut().map(|seat| seat.switch_vt(vt)) {
                    warn!(self.log, "cannot switch to VT {vt}: {error}");
                }
            }
            Route::Console(_) | Route::Nowhere => {}
        }
        if has_new_modifiers && !self.config.input.block_keys.is_empty() {
            self.release_blocked_keys(&keyboard, time);
        }
    }

    fn route(&self, held: &ModifiersState, symbols: &KeysymHandle<'_>) -> Route {
        let (typed, blocked) = (symbols.modified_sym(), &self.config.input.block_keys);
        let plain = symbols.raw_latin_sym_or_raw_current_sym().unwrap_or(typed);
        match typed.raw() {
            symbol @ keysyms::KEY_XF86Switch_VT_1..=keysyms::KEY_XF86Switch_VT_12 if self.config.input.vt_switch => {
                Route::Console((symbol - keysyms::KEY_XF86Switch_VT_1 + 1) as i32)
            }
            _ if is_blocked(blocked, held, symbols.raw_code(), typed, plain) => Route::Nowhere,
            _ if self.protocols.typing.wants_keys() => Route::InputMethod,
            _ => Route::App,
        }
    }

    /// An app repeats a key that was down before the modifier, and would so get the combination.
    fn release_blocked_keys(&mut self, keyboard: &KeyboardHandle<State>, time: u32) {
        let held = keyboard.modifier_state();
        let keys: Vec<Keycode> = keyboard.with_pressed_keysyms(|pressed| {
            pressed.iter().filter(|key| self.route(&held, key) == Route::Nowhere).map(|key| key.raw_code()).collect()
        });
        for key in keys {
            if self.input.diverted.iter().all(|(other, _)| *other != key) {
                self.input.diverted.push((key, Route::Nowhere));
                keyboard.input_forward(self, key, KeyState::Released, SERIAL_COUNTER.next_serial(), time, false);
            }
        }
    }
}
