//! `AInputEvent`, and the calls that read one. Each gives zero for another kind of event, or a stale one.

use std::time::Duration;

use native_buffer::Chore;

use crate::ffi::{guard, or_zero};
use crate::registry::{Handle, Registry};

pub const SOURCE_KEYBOARD: i32 = 0x101;
pub const SOURCE_TOUCHSCREEN: i32 = 0x1002;
pub const SOURCE_MOUSE: i32 = 0x2002;

const AXIS_X: i32 = 0;
const AXIS_Y: i32 = 1;
const AXIS_PRESSURE: i32 = 2;
const AXIS_VSCROLL: i32 = 9;
const AXIS_HSCROLL: i32 = 10;

/// Those that the program has taken, and not yet finished.
pub static EVENTS: Registry<(Event, Chore)> = Registry::new();

pub enum Event {
    Key(Key),
    Motion(Motion),
}

#[derive(Clone, Copy, Default)]
pub struct Key {
    pub is_down: bool,
    pub code: i32,
    pub scan_code: i32,
    pub flags: i32,
    pub meta: i32,
    pub repeats: i32,
    pub down_time: Duration,
    pub time: Duration,
}

#[derive(Default)]
pub struct Motion {
    pub source: i32,
    pub action: i32,
    pub meta: i32,
    pub buttons: i32,
    pub action_button: i32,
    /// To the right and upwards.
    pub scroll: [f32; 2],
    pub down_time: Duration,
    pub ids: Vec<i32>,
    /// The history, and then the present: a time, and the place of each pointer.
    pub samples: Vec<(Duration, Vec<[f32; 2]>)>,
}

impl Event {
    /// Wayland does not tell devices apart, so there is one of each kind.
    fn source_and_device(&self) -> (i32, i32) {
        match self {
            Event::Key(_) => (SOURCE_KEYBOARD, 1),
            Event::Motion(motion) => (motion.source, if motion.source == SOURCE_MOUSE { 2 } else { 3 }),
        }
    }
}

impl Motion {
    /// With no `index`, the present one.
    fn sample(&self, index: Option<usize>) -> Option<&(Duration, Vec<[f32; 2]>)> {
        let (present, history) = self.samples.split_last()?;
        index.map_or(Some(present), |index| history.get(index))
    }

    fn axis(&self, axis: i32, pointer: usize, sample: Option<usize>) -> Option<f32> {
        let [x, y] = *self.sample(sample)?.1.get(pointer)?;
        match axis {
            AXIS_X => Some(x),
            AXIS_Y => Some(y),
            AXIS_PRESSURE => (self.source == SOURCE_TOUCHSCREEN || self.buttons != 0).then_some(1.0),
            AXIS_HSCROLL => Some(self.scroll[0]),
            AXIS_VSCROLL => Some(self.scroll[1]),
            _ => None,
        }
    }
}

/// Makes getters of what matches a pattern.
macro_rules! getters {
    ($pattern:pat => $($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $value:expr;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(event: Handle $(, $argument: $type)*) -> $result {
            or_zero(|| match &EVENTS.get(event)?.0 {
                #[allow(unused_variables)]
                $pattern => Some($value),
                #[allow(unreachable_patterns)]
                _ => None,
            })
        }
    )*};
}

getters! { event =>
    AInputEvent_getType() -> i32 = if matches!(event, Event::Key(_)) { 1 } else { 2 };
    AInputEvent_getSource() -> i32 = event.source_and_device().0;
    AInputEvent_getDeviceId() -> i32 = event.source_and_device().1;
}

getters! { Event::Key(key) =>
    AKeyEvent_getAction() -> i32 = (!key.is_down).into();
    AKeyEvent_getFlags() -> i32 = key.flags;
    AKeyEvent_getKeyCode() -> i32 = key.code;
    AKeyEvent_getScanCode() -> i32 = key.scan_code;
    AKeyEvent_getMetaState() -> i32 = key.meta;
    AKeyEvent_getRepeatCount() -> i32 = key.repeats;
    AKeyEvent_getDownTime() -> i64 = key.down_time.as_nanos() as i64;
    AKeyEvent_getEventTime() -> i64 = key.time.as_nanos() as i64;
}

getters! { Event::Motion(motion) =>
    AMotionEvent_getAction() -> i32 = motion.action;
    AMotionEvent_getActionButton() -> i32 = motion.action_button;
    AMotionEvent_getButtonState() -> i32 = motion.buttons;
    AMotionEvent_getMetaState() -> i32 = motion.meta;
    AMotionEvent_getFlags() -> i32 = 0;
    AMotionEvent_getEdgeFlags() -> i32 = 0;
    AMotionEvent_getClassification() -> i32 = 0;
    AMotionEvent_getXOffset() -> f32 = 0.0;
    AMotionEvent_getYOffset() -> f32 = 0.0;
    AMotionEvent_getXPrecision() -> f32 = 1.0;
    AMotionEvent_getYPrecision() -> f32 = 1.0;
    AMotionEvent_getDownTime() -> i64 = motion.down_time.as_nanos() as i64;
    AMotionEvent_getEventTime() -> i64 = motion.sample(None)?.0.as_nanos() as i64;
    AMotionEvent_getHistoricalEventTime(sample: usize) -> i64 = motion.sample(Some(sample))?.0.as_nanos() as i64;
    AMotionEvent_getHistorySize() -> usize = motion.samples.len() - 1;
    AMotionEvent_getPointerCount() -> usize = motion.ids.len();
    AMotionEvent_getPointerId(pointer: usize) -> i32 = *motion.ids.get(pointer)?;
    AMotionEvent_getToolType(pointer: usize) -> i32 =
        motion.ids.get(pointer).map(|_| if motion.source == SOURCE_MOUSE { 3 } else { 1 })?;
    AMotionEvent_getAxisValue(axis: i32, pointer: usize) -> f32 = motion.axis(axis, pointer, None)?;
    AMotionEvent_getHistoricalAxisValue(axis: i32, pointer: usize, sample: usize) -> f32 =
        motion.axis(axis, pointer, Some(sample))?;
}

macro_rules! axes {
    ($($axis:expr => $present:ident, $past:ident;)*) => {$(
        getters! { Event::Motion(motion) =>
            $present(pointer: usize) -> f32 = motion.axis($axis, pointer, None)?;
            $past(pointer: usize, sample: usize) -> f32 = motion.axis($axis, pointer, Some(sample))?;
        }
    )*};
}

// A Wayland window does not know where it is, so raw places are its own too.
axes! {
    AXIS_X => AMotionEvent_getX, AMotionEvent_getHistoricalX;
    AXIS_Y => AMotionEvent_getY, AMotionEvent_getHistoricalY;
    AXIS_X => AMotionEvent_getRawX, AMotionEvent_getHistoricalRawX;
    AXIS_Y => AMotionEvent_getRawY, AMotionEvent_getHistoricalRawY;
    AXIS_PRESSURE => AMotionEvent_getPressure, AMotionEvent_getHistoricalPressure;
    3 => AMotionEvent_getSize, AMotionEvent_getHistoricalSize;
    4 => AMotionEvent_getTouchMajor, AMotionEvent_getHistoricalTouchMajor;
    5 => AMotionEvent_getTouchMinor, AMotionEvent_getHistoricalTouchMinor;
    6 => AMotionEvent_getToolMajor, AMotionEvent_getHistoricalToolMajor;
    7 => AMotionEvent_getToolMinor, AMotionEvent_getHistoricalToolMinor;
    8 => AMotionEvent_getOrientation, AMotionEvent_getHistoricalOrientation;
}

#[unsafe(no_mangle)]
pub extern "C" fn AInputEvent_release(event: Handle) {
    guard((), || drop(EVENTS.release(event)));
}
