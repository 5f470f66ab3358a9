//! The sums that a display controller has limits on.

use crate::{Mode, PlaneState, Route, Wiring};

/// What all outputs together ask of a controller.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Demand {
    pub bytes_a_second: u64,
    pub scalers: u32,
    pub planes: u32,
}

impl Demand {
    /// That of `planes` on `route`, and of the other enabled outputs as they are.
    pub fn with_others(wiring: &Wiring, route: &Route, planes: &[PlaneState]) -> Demand {
        let mut demand = Demand::default();
        demand.add(planes, route.signal.mode);
        wiring.pipes_beside(*route).for_each(|pipe| demand.add(&wiring.expected_planes(pipe), pipe.route.signal.mode));
        demand
    }

    fn add(&mut self, planes: &[PlaneState], mode: Mode) {
        for state in planes {
            let src = state.src.round_out();
            let rows = state.buffer.format().planes(src.width as u32, src.height as u32);
            self.bytes_a_second +=
                rows.map(|rows| rows.row_bytes * rows.rows).sum::<u64>() * u64::from(mode.refresh) / 1000;
            self.scalers += u32::from(src.size() != state.transform.size(state.dst.size()));
            self.planes += 1;
        }
    }
}
