//! Keys, the layout, and the keys that leave for another console.

use anyhow::{Result, anyhow};
use hwcd_config::KeyboardConfig;
use slog::warn;
use smithay::backend::input::{KeyState, Keycode};
use smithay::input::Seat;
use smithay::input::keyboard::{FilterResult, KeyboardHandle, XkbConfig, keysyms, xkb};
use smithay::utils::SERIAL_COUNTER;

use super::Held;
use crate::state::State;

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

pub fn add_keyboard(seat: &mut Seat<State>, config: &KeyboardConfig) -> Result<KeyboardHandle<State>> {
    seat.add_keyboard(xkb_config(config), config.repeat_delay_ms.into(), config.repeat_rate.into())
        .map_err(|_| anyhow!("cannot load the keyboard layout; install xkb-data, and check XKB_DEFAULT_LAYOUT"))
}

impl State {
    pub fn configure_keyboard(&mut self) {
        let (keyboard, config) = (self.input.keyboard.clone(), self.config.input.keyboard.clone());
        keyboard.change_repeat_info(config.repeat_rate.into(), config.repeat_delay_ms.into());
        if let Err(error) = keyboard.set_xkb_config(self, xkb_config(&config)) {
            warn!(self.log, "the keyboard layout stays as it was: {error}");
        }
    }

    pub fn key(&mut self, key: Keycode, key_state: KeyState, time: u32) {
        if !self.admit(Held::Key(key), key_state == KeyState::Pressed) {
            return;
        }
        let keyboard = self.input.keyboard.clone();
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
        if let (Some(vt), Some(seat), KeyState::Pressed) = (vt, &mut self.backend.seat, key_state)
            && let Err(error) = seat.switch_vt(vt)
        {
            warn!(self.log, "cannot switch to VT {vt}: {error}");
        }
    }
}
