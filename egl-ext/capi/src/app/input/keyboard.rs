//! Turns keys, and an on-screen keyboard's text, into Android's key events.

use std::time::Duration;

use native_buffer::{Input, now};

use super::event::Key;
use super::keymap::{self, Keymap, Meaning};

const FLAG_SOFT_KEYBOARD: i32 = 0x02;
const FLAG_FROM_SYSTEM: i32 = 0x08;
const FLAG_CANCELED: i32 = 0x20;
const FLAG_LONG_PRESS: i32 = 0x80;
const META_SHIFT: i32 = 0x1;
const KEYCODE_DEL: i32 = 67;
/// The most text around the cursor that an input method can know of.
const MOST_ERASED: u32 = 4000;

/// Shift, Ctrl, Alt and Meta: XKB's bit, the left key's code, and Android's bits for either and for the left.
/// The right key has the next code and the next bit.
const MODIFIERS: [(u32, i32, i32, i32); 4] =
    [(0x01, 59, META_SHIFT, 0x40), (0x04, 113, 0x1000, 0x2000), (0x08, 57, 0x2, 0x10), (0x40, 117, 0x1_0000, 0x2_0000)];
/// Caps Lock and Num Lock: XKB's bit and Android's.
const LOCKS: [(u32, i32); 2] = [(0x02, 0x10_0000), (0x10, 0x20_0000)];

#[derive(Default)]
pub struct Keyboard {
    keymap: Option<Keymap>,
    modifiers: u32,
    held: Vec<Key>,
}

impl Keyboard {
    pub fn meta_state(&self) -> i32 {
        let is_held = |code: i32| self.held.iter().any(|key| key.code == code);
        let bits = |(mask, code, either, left): (u32, i32, i32, i32)| {
            let sides = if is_held(code) { left } else { 0 } | if is_held(code + 1) { left << 1 } else { 0 };
            if sides != 0 || self.modifiers & mask != 0 { either | sides } else { 0 }
        };
        let locks = LOCKS.into_iter().filter(|(mask, _)| self.modifiers & mask != 0).map(|(_, bit)| bit);
        MODIFIERS.into_iter().map(bits).chain(locks).sum()
    }

    pub fn translate(&mut self, input: Input) -> Vec<Key> {
        match input {
            Input::Keymap { file, len } => (self.keymap, self.modifiers) = (Keymap::read(file, len), 0),
            Input::Modifiers(mask) => self.modifiers = mask,
            Input::Key { time, code, is_down: true } => return vec![self.press(code, time)],
            Input::Key { time, code, is_down: false } => return Vec::from_iter(self.release(code as i32, time, 0)),
            Input::KeyboardLeave => {
                let held: Vec<i32> = self.held.iter().map(|key| key.scan_code).collect();
                self.modifiers = 0;
                return held.into_iter().filter_map(|code| self.release(code, now(), FLAG_CANCELED)).collect();
            }
            Input::Text { erased, text } => {
                let erasures = (0..erased.min(MOST_ERASED)).map(|_| Meaning { code: KEYCODE_DEL, needs_shift: false });
                return erasures.chain(text.chars().filter_map(keymap::of_letter)).flat_map(tap).collect();
            }
            _ => {}
        }
        Vec::new()
    }

    fn press(&mut self, scan_code: u32, time: Duration) -> Key {
        let index = self.held.iter().position(|key| key.scan_code == scan_code as i32).unwrap_or_else(|| {
            let meaning = self.keymap.as_ref().and_then(|keymap| keymap.meaning(scan_code));
            let Meaning { code, needs_shift } = meaning.or_else(|| keymap::by_place(scan_code)).unwrap_or_default();
            let (scan_code, meta) = (scan_code as i32, if needs_shift { META_SHIFT } else { 0 });
            self.held.push(Key { code, scan_code, meta, repeats: -1, down_time: time, ..Key::default() });
            self.held.len() - 1
        });
        self.held[index].repeats += 1;
        let key: Key = self.held[index];
        let flags = FLAG_FROM_SYSTEM | if key.repeats == 1 { FLAG_LONG_PRESS } else { 0 };
        Key { is_down: true, flags, meta: key.meta | self.meta_state(), time, ..key }
    }

    /// `None` for a key that went down before the window had the focus.
    fn release(&mut self, scan_code: i32, time: Duration, flags: i32) -> Option<Key> {
        let key: Key = self.held.extract_if(.., |key| key.scan_code == scan_code).next()?;
        // The new modifiers come after the key, but Android has them in its event.
        let ended = MODIFIERS.iter().find(|(_, code, ..)| (*code..=code + 1).contains(&key.code));
        self.modifiers &= !ended.map_or(0, |(mask, ..)| *mask);
        Some(Key { flags: FLAG_FROM_SYSTEM | flags, meta: key.meta | self.meta_state(), repeats: 0, time, ..key })
    }
}

fn tap(Meaning { code, needs_shift }: Meaning) -> [Key; 2] {
    let (time, meta) = (now(), if needs_shift { META_SHIFT } else { 0 });
    [true, false].map(|is_down| Key {
        is_down,
        code,
        meta,
        flags: FLAG_SOFT_KEYBOARD,
        down_time: time,
        time,
        ..Key::default()
    })
}
