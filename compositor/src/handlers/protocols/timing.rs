//! `wp_fifo_v1` and `wp_commit_timing_v1`. What they ask for is done in `holds`.

use std::time::Duration;

use smithay::reexports::wayland_server::DisplayHandle;
use wayland_protocols::wp::commit_timing::v1::server::{
    wp_commit_timer_v1::{self as timer, WpCommitTimerV1 as Timer},
    wp_commit_timing_manager_v1::{self as timers, WpCommitTimingManagerV1 as Timers},
};
use wayland_protocols::wp::fifo::v1::server::{
    wp_fifo_manager_v1::{self as fifos, WpFifoManagerV1 as Fifos},
    wp_fifo_v1::{self as fifo, WpFifoV1 as Fifo},
};

use super::addon::Addon;
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use crate::daemon::state::State;

pub fn create_globals(wayland: &DisplayHandle) {
    wayland.create_global::<State, Fifos, ()>(1, ());
    wayland.create_global::<State, Timers, ()>(1, ());
}

fn on_fifos(call: Call<'_, '_, Fifos, ()>, request: fifos::Request) -> Handled {
    if let fifos::Request::GetFifo { id, surface } = request {
        call.init.init(id, Addon::claim::<Fifo>(&surface, fifos::Error::AlreadyExists)?);
    }
    Ok(())
}

fn on_fifo(call: Call<'_, '_, Fifo, Addon>, request: fifo::Request) -> Handled {
    if let fifo::Request::Destroy = request {
        return call.data.release::<Fifo>(|_| {});
    }
    call.data.stage(fifo::Error::SurfaceDestroyed, |staged| {
        staged.timing.sets_barrier |= matches!(request, fifo::Request::SetBarrier);
        staged.timing.waits |= matches!(request, fifo::Request::WaitBarrier);
        Ok(())
    })
}

fn on_timers(call: Call<'_, '_, Timers, ()>, request: timers::Request) -> Handled {
    if let timers::Request::GetTimer { id, surface } = request {
        call.init.init(id, Addon::claim::<Timer>(&surface, timers::Error::CommitTimerExists)?);
    }
    Ok(())
}

fn on_timer(call: Call<'_, '_, Timer, Addon>, request: timer::Request) -> Handled {
    let timer::Request::SetTimestamp { tv_sec_hi, tv_sec_lo, tv_nsec } = request else {
        return call.data.release::<Timer>(|_| {});
    };
    call.data.stage(timer::Error::SurfaceDestroyed, |staged| {
        if tv_nsec >= 1_000_000_000 {
            return Err(Fault::new(
                timer::Error::InvalidTimestamp,
                format!("{tv_nsec} nanoseconds are a second or more"),
            ));
        }
        match staged
            .timing
            .not_before
            .replace(Duration::new(u64::from(tv_sec_hi) << 32 | u64::from(tv_sec_lo), tv_nsec))
        {
            Some(_) => Err(Fault::new(timer::Error::TimestampExists, "the next commit has a timestamp already")),
            None => Ok(()),
        }
    })
}

global!(Fifos: ());
global!(Timers: ());
dispatch!(Fifos: (), request: on_fifos);
dispatch!(Fifo: Addon, request: on_fifo);
dispatch!(Timers: (), request: on_timers);
dispatch!(Timer: Addon, request: on_timer);
