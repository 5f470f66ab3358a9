//! `zwlr_gamma_control_v1`, for privileged clients such as wlsunset.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;

use hwc::Gamma;
use hwcd_output::{Cards, Outputs};
use smithay::output::Output;
use smithay::reexports::wayland_protocols_wlr::gamma_control::v1::server::{
    zwlr_gamma_control_manager_v1::{self as manager, ZwlrGammaControlManagerV1 as Manager},
    zwlr_gamma_control_v1::{Error, Request, ZwlrGammaControlV1 as Control},
};
use smithay::reexports::wayland_server::DisplayHandle;

use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::is_privileged;
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(1, ());
}

/// The objects that have not failed, each with its output and the length of its tables. An output has at most one.
#[derive(Default)]
pub struct Controls(Vec<(Control, String, usize)>);

impl Controls {
    /// Ends those whose output has gone, or takes no table any more.
    pub fn update(&mut self, outputs: &mut Outputs, cards: &Cards) {
        self.0.retain(|(control, output, _)| {
            let is_lost = outputs.gamma_size(output, cards).is_none();
            if is_lost {
                control.failed();
                outputs.set_gamma(output, None);
            }
            !is_lost
        });
    }
}

fn on_manager(Call { state, init, .. }: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    if let manager::Request::GetGammaControl { id, output } = request {
        let (control, controls) = (init.init(id, ()), &mut state.protocols.gamma.0);
        let name = Output::from_resource(&output).map(|output| output.name()).unwrap_or_default();
        match state
            .outputs
            .gamma_size(&name, &state.cards)
            .filter(|_| controls.iter().all(|(_, taken, _)| *taken != name))
        {
            Some(size) => {
                control.gamma_size(size as u32);
                controls.push((control, name, size));
            }
            None => control.failed(),
        }
    }
    Ok(())
}

/// The file has the red table, then the green and then the blue. A pipe is refused, and so cannot block.
fn read_tables(fd: OwnedFd, size: usize) -> std::io::Result<Gamma> {
    let mut bytes: Vec<u8> = vec![0; size * 6];
    File::from(fd).read_exact_at(&mut bytes, 0)?;
    let values: &[[u8; 2]] = bytes.as_chunks().0;
    Ok(Gamma::new(
        (0..size).map(|index| [0, 1, 2].map(|table| u16::from_ne_bytes(values[table * size + index]))).collect(),
    ))
}

fn on_control(Call { state, resource, .. }: Call<'_, '_, Control, ()>, request: Request) -> Handled {
    let found = state.protocols.gamma.0.iter().find(|(control, ..)| control == resource);
    if let (Request::SetGamma { fd }, Some((_, output, size))) = (request, found) {
        let unreadable =
            |error| Fault::new(Error::InvalidGamma, format!("cannot read three tables of {size} values: {error}"));
        state.outputs.set_gamma(output, Some(read_tables(fd, *size).map_err(unreadable)?));
    }
    Ok(())
}

fn restore(state: &mut State, control: &Control, _: &()) {
    for (_, output, _) in state.protocols.gamma.0.extract_if(.., |(other, ..)| other == control) {
        state.outputs.set_gamma(&output, None);
    }
}

global!(Manager: (), only: is_privileged);
dispatch!(Manager: (), request: on_manager);
dispatch!(Control: (), request: on_control, destroyed: restore);
