//! `<android/choreographer.h>`: callbacks at the display's vblanks, on a thread's looper.
//!
//! A timer goes off at each vblank that is awaited. The windows' presentation times keep it in phase.

use std::cell::OnceCell;
use std::ffi::{c_int, c_long};
use std::time::Duration;

use native_buffer::{Vblanks, now};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use parking_lot::Mutex;

use super::looper::{EVENT_INPUT, Looper, Source};
use crate::ffi::{Descriptor, or_zero};
use crate::registry::{Handle, Held, Registry};

static CHOREOGRAPHERS: Registry<Choreographer> = Registry::new();
/// Each lasts for the callbacks of its vblank.
static FRAMES: Registry<Frame> = Registry::new();

thread_local!(static OWN: OnceCell<Held<Choreographer>> = const { OnceCell::new() });

type LongCallback = extern "C" fn(c_long, usize);
type TimeCallback = extern "C" fn(i64, usize);
type FrameCallback = extern "C" fn(Handle, usize);

enum Call {
    Long(LongCallback),
    Time(TimeCallback),
    Frame(FrameCallback),
}

struct Frame {
    time: Duration,
    period: Duration,
}

struct RateListener {
    call: TimeCallback,
    data: usize,
    told: Option<Duration>,
}

#[derive(Default)]
struct State {
    /// Each is for the first vblank after its time.
    posted: Vec<(Duration, Call, usize)>,
    listeners: Vec<RateListener>,
    /// A correction of the phase must not make two vblanks of one, so none counts before this.
    quiet_until: Duration,
}

struct Choreographer {
    timer: TimerFd,
    state: Mutex<State>,
}

fn nanos(time: Duration) -> i64 {
    time.as_nanos() as i64
}

impl Choreographer {
    fn create() -> Option<Held<Choreographer>> {
        let (_, looper) = Looper::own()?;
        let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC | TimerFlags::TFD_NONBLOCK).ok()?;
        let fd = Descriptor::of(&timer);
        let held = CHOREOGRAPHERS.own(Choreographer { timer, state: Mutex::default() });
        looper.add(Source { fd, ident: 0, callback: Some(on_timer), data: held.handle.0 }, EVENT_INPUT).ok()?;
        Vblanks::on_new_period(|| CHOREOGRAPHERS.all().iter().for_each(|it| it.wake_at(now())));
        Some(held)
    }

    fn wake_at(&self, time: Duration) {
        let _ = self.timer.set(Expiration::OneShot(time.into()), TimerSetTimeFlags::TFD_TIMER_ABSTIME);
    }

    fn arm(&self) {
        let (vblanks, state) = (Vblanks::current(), self.state.lock());
        if state.listeners.iter().any(|listener| listener.told != Some(vblanks.period())) {
            self.wake_at(now());
        } else if let Some(first) = state.posted.iter().map(|(after, ..)| *after).min() {
            self.wake_at(vblanks.at_or_before(first.max(state.quiet_until)) + vblanks.period());
        }
    }

    fn tick(&self) {
        let _ = self.timer.wait();
        let vblanks = Vblanks::current();
        let (time, period) = (vblanks.at_or_before(now()), vblanks.period());
        // One at a time, since a listener may unregister another.
        let next_to_tell = || {
            let mut state = self.state.lock();
            let listener = state.listeners.iter_mut().find(|listener| listener.told != Some(period))?;
            listener.told = Some(period);
            Some((listener.call, listener.data))
        };
        std::iter::from_fn(next_to_tell).for_each(|(call, data)| call(nanos(period), data));

        let mut state = self.state.lock();
        let is_new = time > state.quiet_until;
        let due: Vec<_> = state.posted.extract_if(.., |(after, ..)| is_new && *after < time).collect();
        if !due.is_empty() {
            state.quiet_until = time + period / 2;
        }
        drop(state);
        let frame = FRAMES.own(Frame { time, period });
        for (_, call, data) in due {
            match call {
                Call::Long(call) => call(nanos(time) as c_long, data),
                Call::Time(call) => call(nanos(time), data),
                Call::Frame(call) => call(frame.handle, data),
            }
        }
        self.arm();
    }
}

extern "C" fn on_timer(_: Descriptor, _: c_int, choreographer: usize) -> c_int {
    or_zero(|| CHOREOGRAPHERS.get(Handle(choreographer)).map(|it| it.tick()).and(Some(1)))
}

fn change(choreographer: Handle, change: impl FnOnce(&mut State)) {
    or_zero(|| {
        let choreographer = CHOREOGRAPHERS.get(choreographer)?;
        change(&mut choreographer.state.lock());
        choreographer.arm();
        Some(())
    })
}

fn post(choreographer: Handle, call: Option<Call>, data: usize, delay_millis: impl TryInto<u32>) {
    let after: Duration = now() + Duration::from_millis(delay_millis.try_into().unwrap_or(0).into());
    change(choreographer, |state| state.posted.extend(call.map(|call| (after, call, data))));
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_getInstance() -> Handle {
    let get = |own: &OnceCell<Held<Choreographer>>| {
        if own.get().is_none() {
            own.set(Choreographer::create()?).ok()?;
        }
        Some(own.get()?.handle)
    };
    or_zero(|| OWN.try_with(get).ok()?)
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_postFrameCallback(it: Handle, call: Option<LongCallback>, data: usize) {
    post(it, call.map(Call::Long), data, 0);
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_postFrameCallbackDelayed(it: Handle, call: Option<LongCallback>, data: usize, ms: c_long) {
    post(it, call.map(Call::Long), data, ms.min(i32::MAX as c_long));
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_postFrameCallback64(it: Handle, call: Option<TimeCallback>, data: usize) {
    post(it, call.map(Call::Time), data, 0);
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_postFrameCallbackDelayed64(it: Handle, call: Option<TimeCallback>, data: usize, ms: u32) {
    post(it, call.map(Call::Time), data, ms);
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_postVsyncCallback(it: Handle, call: Option<FrameCallback>, data: usize) {
    post(it, call.map(Call::Frame), data, 0);
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_registerRefreshRateCallback(it: Handle, call: Option<TimeCallback>, data: usize) {
    let Some(call) = call else { return };
    change(it, |State { listeners, .. }| {
        if !listeners.iter().any(|other| (other.call as usize, other.data) == (call as usize, data)) {
            listeners.push(RateListener { call, data, told: None });
        }
    });
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_unregisterRefreshRateCallback(it: Handle, call: usize, data: usize) {
    change(it, |state| state.listeners.retain(|other| (other.call as usize, other.data) != (call, data)));
}

/// There is one timeline, for the next vblank.
fn of_timeline(frame: Handle, index: usize, value: impl FnOnce(&Frame) -> i64) -> i64 {
    or_zero(|| FRAMES.get(frame).filter(|_| index == 0).map(|frame| value(&frame)))
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographerFrameCallbackData_getFrameTimeNanos(frame: Handle) -> i64 {
    of_timeline(frame, 0, |frame| nanos(frame.time))
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographerFrameCallbackData_getFrameTimelinesLength(frame: Handle) -> usize {
    or_zero(|| FRAMES.get(frame).and(Some(1)))
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographerFrameCallbackData_getPreferredFrameTimelineIndex(_frame: Handle) -> usize {
    0
}

/// Handles only grow, so the frame's serves as its id.
#[unsafe(no_mangle)]
extern "C" fn AChoreographerFrameCallbackData_getFrameTimelineVsyncId(frame: Handle, index: usize) -> i64 {
    of_timeline(frame, index, |_| frame.0 as i64)
}

#[unsafe(export_name = "AChoreographerFrameCallbackData_getFrameTimelineExpectedPresentationTimeNanos")]
extern "C" fn expected_presentation(frame: Handle, index: usize) -> i64 {
    of_timeline(frame, index, |frame| nanos(frame.time + frame.period))
}

/// Wayland does not tell how long the compositor needs. This leaves it half a period.
#[unsafe(no_mangle)]
extern "C" fn AChoreographerFrameCallbackData_getFrameTimelineDeadlineNanos(frame: Handle, index: usize) -> i64 {
    of_timeline(frame, index, |frame| nanos(frame.time + frame.period / 2))
}
