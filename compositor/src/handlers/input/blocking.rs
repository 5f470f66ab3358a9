//! Whether a key is one of the combinations that no app may get.

use hwcd_config::KeyCombination;
use smithay::input::keyboard::{Keycode, Keysym, ModifiersState};

/// The letters of a US keyboard, by the XKB code of each row's first key.
const US_ROWS: [(u32, &str); 3] = [(24, "qwertyuiop"), (38, "asdfghjkl"), (52, "zxcvbnm")];

/// What apps take a key of another script for in a shortcut, where the keymap has no Latin layout.
fn us_letter(key: Keycode) -> Option<u32> {
    US_ROWS
        .iter()
        .find_map(|(first, letters)| letters.as_bytes().get(key.raw().checked_sub(*first)? as usize).copied())
        .map(u32::from)
}

/// `typed` is what `key` gives with the modifiers, and `plain` what it gives with none.
pub fn is_blocked(
    blocked: &[KeyCombination],
    held: &ModifiersState,
    key: Keycode,
    typed: Keysym,
    plain: Keysym,
) -> bool {
    let held = [held.ctrl, held.alt, held.shift, held.logo];
    let is_other_script = plain.key_char().is_some_and(|letter| letter.is_alphabetic() && letter > '\u{24f}');
    let meanings = [Some(typed.raw()), Some(plain.raw()), us_letter(key).filter(|_| is_other_script)];
    meanings.into_iter().flatten().any(|keysym| blocked.iter().any(|combination| combination.matches(held, keysym)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_russian_layout_does_not_get_a_shortcut_past() {
        let (blocked, ctrl) = (["Ctrl+N".parse().unwrap()], ModifiersState { ctrl: true, ..Default::default() });
        let is_blocked = |key: u32, keysym: Keysym| is_blocked(&blocked, &ctrl, key.into(), keysym, keysym);
        assert_eq!(
            [is_blocked(57, Keysym::Cyrillic_te), is_blocked(56, Keysym::Cyrillic_i), is_blocked(57, Keysym::b)],
            [true, false, false]
        );
    }
}
