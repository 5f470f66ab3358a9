//! Turns touches and the mouse into Android's motion events.

use std::time::Duration;

use native_buffer::{Input, now};

use super::event::{Motion, SOURCE_MOUSE, SOURCE_TOUCHSCREEN};

const DOWN: i32 = 0;
const UP: i32 = 1;
const MOVE: i32 = 2;
const CANCEL: i32 = 3;
const POINTER_DOWN: i32 = 5;
const POINTER_UP: i32 = 6;
const HOVER_MOVE: i32 = 7;
const SCROLL: i32 = 8;
const HOVER_ENTER: i32 = 9;
const HOVER_EXIT: i32 = 10;
const BUTTON_PRESS: i32 = 11;
const BUTTON_RELEASE: i32 = 12;
const POINTER_INDEX_SHIFT: i32 = 8;

/// Android's limit, by which programs size their arrays.
const MOST_FINGERS: usize = 16;
const LONGEST_HISTORY: usize = 64;
/// evdev's left, right, middle, side and extra buttons follow this, in the order of Android's bits.
const BTN_LEFT: u32 = 0x110;

impl Motion {
    /// Takes in a later move of the same pointers, and so makes its own present history.
    pub fn absorb(&mut self, later: &mut Motion) -> bool {
        let kind = |it: &Motion| (it.source, it.action, it.buttons, it.meta);
        let continues = matches!(self.action, MOVE | HOVER_MOVE) && kind(self) == kind(later) && self.ids == later.ids;
        if continues {
            self.samples.drain(..self.samples.len().saturating_sub(LONGEST_HISTORY));
            self.samples.append(&mut later.samples);
        }
        continues
    }
}

struct Finger {
    waylands: i32,
    /// The lowest that was free.
    id: i32,
    at: [f32; 2],
}

#[derive(Default)]
pub struct Touches {
    /// By id.
    fingers: Vec<Finger>,
    down_time: Duration,
    /// When a finger made a move that is not yet in an event.
    moved: Option<Duration>,
}

impl Touches {
    pub fn translate(&mut self, input: &Input) -> Vec<Motion> {
        let mut events: Vec<Motion> = Vec::new();
        if matches!(input, Input::TouchDown { .. } | Input::TouchUp { .. } | Input::TouchFrame) {
            events.extend(self.moved.take().map(|time| self.event(MOVE, time)));
        }
        match *input {
            Input::TouchDown { time, finger, at } if self.fingers.len() < MOST_FINGERS => {
                let index = (0..).zip(&self.fingers).take_while(|(id, finger)| finger.id == *id).count();
                self.down_time = if self.fingers.is_empty() { time } else { self.down_time };
                self.fingers.insert(index, Finger { waylands: finger, id: index as i32, at });
                events.push(self.change([DOWN, POINTER_DOWN], index, time));
            }
            Input::TouchMove { time, finger, at } => {
                if let Some(index) = self.index_of(finger) {
                    (self.fingers[index].at, self.moved) = (at, Some(time));
                }
            }
            Input::TouchUp { time, finger } => {
                if let Some(index) = self.index_of(finger) {
                    events.push(self.change([UP, POINTER_UP], index, time));
                    self.fingers.remove(index);
                }
            }
            Input::TouchCancel if !self.fingers.is_empty() => {
                events.push(self.event(CANCEL, now()));
                *self = Touches::default();
            }
            _ => {}
        }
        events
    }

    fn index_of(&self, waylands: i32) -> Option<usize> {
        self.fingers.iter().position(|finger| finger.waylands == waylands)
    }

    fn change(&self, [alone, among_others]: [i32; 2], index: usize, time: Duration) -> Motion {
        let is_alone = self.fingers.len() == 1;
        self.event(if is_alone { alone } else { among_others | (index as i32) << POINTER_INDEX_SHIFT }, time)
    }

    fn event(&self, action: i32, time: Duration) -> Motion {
        let (ids, places) = self.fingers.iter().map(|finger| (finger.id, finger.at)).unzip();
        let (source, down_time) = (SOURCE_TOUCHSCREEN, self.down_time);
        Motion { source, action, down_time, ids, samples: vec![(time, places)], ..Motion::default() }
    }
}

#[derive(Default)]
pub struct Mouse {
    at: [f32; 2],
    buttons: i32,
    down_time: Duration,
}

impl Mouse {
    pub fn translate(&mut self, input: &Input) -> Vec<Motion> {
        match *input {
            Input::PointerEnter { at } => {
                self.at = at;
                vec![self.event(HOVER_ENTER, now())]
            }
            Input::PointerMove { time, at } => {
                self.at = at;
                vec![self.event(if self.buttons == 0 { HOVER_MOVE } else { MOVE }, time)]
            }
            Input::PointerLeave => {
                let action = if std::mem::take(&mut self.buttons) == 0 { HOVER_EXIT } else { CANCEL };
                vec![self.event(action, now())]
            }
            Input::Scroll { time, by: [right, down] } => {
                vec![Motion { scroll: [right, -down], ..self.event(SCROLL, time) }]
            }
            Input::Button { time, code: code @ BTN_LEFT..0x115, is_down } => {
                self.click(1 << (code - BTN_LEFT), is_down, time)
            }
            _ => Vec::new(),
        }
    }

    /// While any button is held the mouse is down, as a finger is. Otherwise it hovers.
    fn click(&mut self, button: i32, is_down: bool, time: Duration) -> Vec<Motion> {
        let before: i32 = self.buttons;
        self.buttons = if is_down { before | button } else { before & !button };
        self.down_time = if before == 0 { time } else { self.down_time };
        let actions: &[i32] = match (before, self.buttons) {
            _ if before == self.buttons => &[],
            (0, _) => &[HOVER_EXIT, DOWN, BUTTON_PRESS],
            (_, 0) => &[BUTTON_RELEASE, UP, HOVER_ENTER],
            _ if is_down => &[BUTTON_PRESS],
            _ => &[BUTTON_RELEASE],
        };
        let event = |&action: &i32| {
            let action_button = if matches!(action, BUTTON_PRESS | BUTTON_RELEASE) { button } else { 0 };
            Motion { action_button, ..self.event(action, time) }
        };
        actions.iter().map(event).collect()
    }

    fn event(&self, action: i32, time: Duration) -> Motion {
        let Mouse { at, buttons, down_time } = *self;
        let samples = vec![(time, vec![at])];
        Motion { source: SOURCE_MOUSE, action, buttons, down_time, ids: vec![0], samples, ..Motion::default() }
    }
}
