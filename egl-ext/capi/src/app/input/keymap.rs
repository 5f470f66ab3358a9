//! Finds Android's code for a key by its XKB symbol. A virtual keyboard's scan codes mean nothing by themselves.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::fs::File;
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;
use std::sync::LazyLock;

use libloading::os::unix::Library;

const NO_INCLUDES_OR_ENVIRONMENT: c_int = 3;
const FORMAT_TEXT: c_int = 1;
/// XKB counts keys from here, and evdev from zero.
const FIRST_KEY: u32 = 8;
const KEYS: u32 = 0x300;
const LONGEST_KEYMAP: usize = 1 << 24;

/// A US keyboard's keys without Shift and with it, and Android's code for the first of them.
const LETTERS: [(&str, &str, i32); 5] = [
    ("0123456789", ")!@#$%^&*(", 7),
    ("abcdefghijklmnopqrstuvwxyz,.", "ABCDEFGHIJKLMNOPQRSTUVWXYZ<>", 29),
    ("\t ", "", 61),
    ("\n", "", 66),
    ("`-=[]\\;'/", "~_+{}|:\"?", 68),
];
/// evdev's code for the first key of each row of letters.
const ROWS: [(u32, &str); 3] = [(16, "qwertyuiop[]"), (30, "asdfghjkl;'"), (44, "zxcvbnm,./")];

/// The first symbol of a run, and Android's code for each of the run.
#[rustfmt::skip]
const SYMBOLS: [(u32, &[i32]); 25] = [
    (0xfe03, &[58]),                                           // AltGr
    (0xff08, &[67, 61]),                                       // BackSpace, Tab
    (0xff0d, &[66]),                                           // Return
    (0xff13, &[121, 116, 120]),                                // Pause, Scroll_Lock, Sys_Req
    (0xff1b, &[111]),                                          // Escape
    (0xff50, &[122, 21, 19, 22, 20, 92, 93, 123]),             // Home, the arrows, Prior, Next, End
    (0xff60, &[23, 120, 0, 124]),                              // Select, Print, Insert
    (0xff67, &[82, 84, 4, 259]),                               // Menu, Find, Cancel, Help
    (0xff7f, &[143]),                                          // Num_Lock
    (0xff8d, &[160]),                                          // KP_Enter
    (0xffaa, &[155, 157, 159, 156, 158, 154]),                 // KP_Multiply to KP_Divide
    (0xffb0, &[144, 145, 146, 147, 148, 149, 150, 151, 152, 153]),
    (0xffbd, &[161, 131, 132, 133, 134, 135, 136, 137, 138, 139, 140, 141, 142]), // KP_Equal, F1 to F12
    (0xffe1, &[59, 60, 113, 114, 115, 0, 117, 118, 57, 58, 117, 118]), // Shift_L to Super_R
    (0xffff, &[112]),                                          // Delete
    (0x1008_ff02, &[221, 220]),                                // the screen's brightness
    (0x1008_ff11, &[25, 164, 24, 85, 86, 88, 87, 3]),          // the volume, Play, Stop, Prev, Next, HomePage
    (0x1008_ff1b, &[84, 130]),                                 // Search, Record
    (0x1008_ff26, &[4, 125]),                                  // Back, Forward
    (0x1008_ff2a, &[26, 224, 129]),                            // PowerOff, WakeUp, Eject
    (0x1008_ff31, &[127]),                                     // Pause
    (0x1008_ff3e, &[89]),                                      // Rewind
    (0x1008_ff97, &[90]),                                      // FastForward
    (0x1008_ffa3, &[183, 184, 185, 186]),                      // a remote's four colours
    (0x1008_1192, &[166, 167]),                                // the channels
];

egl_ext::entry_points! {
    Xkb:
    new_context = c"xkb_context_new"(c_int) -> *mut c_void;
    drop_context = c"xkb_context_unref"(*mut c_void) -> ();
    new_keymap = c"xkb_keymap_new_from_string"(*mut c_void, *const c_char, c_int, c_int) -> *mut c_void;
    drop_keymap = c"xkb_keymap_unref"(*mut c_void) -> ();
    symbols = c"xkb_keymap_key_get_syms_by_level"(*mut c_void, u32, u32, u32, *mut *const u32) -> c_int;
}

/// Loaded with the first keymap. This library is in every EGL program, and few take input through it.
// SAFETY: the library is never unloaded, and each function is looked up by its own name.
static XKB: LazyLock<Option<Xkb>> = LazyLock::new(|| unsafe {
    let library: &Library = Box::leak(Box::new(Library::new("libxkbcommon.so.0").ok()?));
    Xkb::load(|name| library.get::<*const c_void>(name.to_bytes_with_nul()).map_or(std::ptr::null(), |it| *it)).ok()
});

#[derive(Clone, Copy, Default)]
pub struct Meaning {
    pub code: i32,
    pub needs_shift: bool,
}

/// The key that gives `letter` on a US keyboard, by which programs turn codes back into text.
pub fn of_letter(letter: char) -> Option<Meaning> {
    LETTERS.into_iter().find_map(|(plain, shifted, first)| {
        let among =
            |letters: &str, needs_shift| Some(Meaning { code: first + letters.find(letter)? as i32, needs_shift });
        among(plain, false).or_else(|| among(shifted, true))
    })
}

/// For layouts without Latin letters.
pub fn by_place(scan_code: u32) -> Option<Meaning> {
    of_letter(ROWS.into_iter().find_map(|(first, row)| row.chars().nth(scan_code.checked_sub(first)? as usize))?)
}

fn of_symbol(symbol: u32) -> Option<Meaning> {
    let in_run = |(first, codes): (u32, &[i32])| codes.get(symbol.checked_sub(first)? as usize).copied();
    let code: Option<i32> = SYMBOLS.into_iter().find_map(in_run).filter(|&code| code != 0);
    code.map(|code| Meaning { code, needs_shift: false }).or_else(|| of_letter(u8::try_from(symbol).ok()?.into()))
}

/// For each scan code, its symbols without Shift and with it.
pub struct Keymap(Vec<[u32; 2]>);

impl Keymap {
    pub fn read(file: OwnedFd, len: usize) -> Option<Keymap> {
        let mut text: Vec<u8> = vec![0; len.min(LONGEST_KEYMAP)];
        File::from(file).read_exact_at(&mut text, 0).ok()?;
        text.push(0);
        let (xkb, text) = (XKB.as_ref()?, CStr::from_bytes_until_nul(&text).ok()?);
        // SAFETY: each object is used only if it was made, and until it is dropped here. An array of
        // symbols is read only if it has one.
        unsafe {
            let context = Some((xkb.new_context)(NO_INCLUDES_OR_ENVIRONMENT)).filter(|it| !it.is_null())?;
            let keymap = (xkb.new_keymap)(context, text.as_ptr(), FORMAT_TEXT, 0);
            (xkb.drop_context)(context);
            let symbol = |key: u32, level: u32| {
                let mut symbols: *const u32 = std::ptr::null();
                if (xkb.symbols)(keymap, FIRST_KEY + key, 0, level, &mut symbols) > 0 { *symbols } else { 0 }
            };
            let read = (!keymap.is_null()).then(|| (0..KEYS).map(|key| [symbol(key, 0), symbol(key, 1)]).collect());
            (xkb.drop_keymap)(keymap);
            read.map(Keymap)
        }
    }

    /// Digits go first, since the keypad and some layouts have them on the second level.
    pub fn meaning(&self, scan_code: u32) -> Option<Meaning> {
        let [first, second] = *self.0.get(scan_code as usize)?;
        of_symbol(if matches!(second, 0x30..=0x39 | 0xffac..=0xffb9) { second } else { first })
    }
}
