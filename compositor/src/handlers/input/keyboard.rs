//! Keys, the layout, and the keys that leave for another console.

use std::thread::{self, JoinHandle};

use anyhow::{Result, anyhow};
use calloop::ping::make_ping;
use hwcd_config::KeyboardConfig;
use slog::warn;
use smithay::backend::input::{KeyState, Keycode};
use smithay::input::Seat;
use smithay::input::keyboard::{FilterResult, KeyboardHandle, XkbConfig, keysyms, xkb};
use smithay::utils::SERIAL_COUNTER;

use super::Held;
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
    let XkbConfig { rules, model, layout, variant, options } = xkb_config(config);
    let mut context = xkb::Context::new(xkb::CONTEXT_NO_FLAGS);
    context.set_log_level(xkb::LogLevel::Critical);
    let keymap = xkb::Keymap::new_from_names(&context, rules, model, layout, variant, options, xkb::COMPILE_NO_FLAGS);
    keymap.map(drop).ok_or_else(|| {
        anyhow!("input.keyboard: XKB has no layout {layout:?} with variant {variant:?}; `localectl list-x11-keymap-layouts` lists them")
    })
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
    }

    pub fn key(&mut self, key: Keycode, key_state: KeyState, time: u32) {
        if !self.admit(Held::Key(key), key_state == KeyState::Pressed) {
            return;
        }
        let Some(keyboard) = self.keyboard() else { return };
        let vt =
            keyboard.input(self, key, key_state, SERIAL_COUNTER.next_serial(), time, |state, _, symbols| match symbols
                .modified_sym()
                .raw()
            {
                symbol @ keysyms::KEY_XF86Switch_VT_1..=keysyms::KEY_XF86Switch_VT_12
                    if state.config.input.vt_switch =>
                {
                    FilterResult::Intercept((symbol - keysyms::KEY_XF86Switch_VT_1 + 1) as i32)
                }
                _ => FilterResult::Forward,
            });
        if let (Some(vt), Some(seat), KeyState::Pressed) = (vt, &mut self.seat, key_state)
            && let Err(error) = seat.switch_vt(vt)
        {
            warn!(self.log, "cannot switch to VT {vt}: {error}");
        }
    }
}
