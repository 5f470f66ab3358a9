//! A client's change to the outputs. It edits the configuration in memory, so it lasts until
//! the next reload.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hwc::Mode;
use hwcd_config::current::{Config, OutputConfig};
use hwcd_config::{Coordinate, Layout, ModeSpec, OutputName, Rotation, Scale};
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::{
    zwlr_output_configuration_head_v1::{self as head, ZwlrOutputConfigurationHeadV1 as HeadConfiguration},
    zwlr_output_configuration_v1::{Error, Request, ZwlrOutputConfigurationV1 as Configuration},
};
use smithay::reexports::wayland_server::Resource;

use crate::daemon::state::State;
use crate::handlers::protocols::dispatch::{Call, Fault, Handled, dispatch};

#[derive(Default)]
struct Changes {
    /// By connector name.
    heads: Vec<(String, OutputConfig)>,
    /// Something was asked for that hwcd cannot do.
    impossible: bool,
    used: bool,
}

#[derive(Clone)]
pub struct Draft {
    serial: u32,
    changes: Arc<Mutex<Changes>>,
}

impl Draft {
    pub fn new(serial: u32) -> Draft {
        Draft { serial, changes: Arc::default() }
    }

    fn changes(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts on a head from its present settings, and returns its index.
    fn add(&self, state: &State, name: Option<&String>, off: bool) -> Result<usize, Fault> {
        let (name, mut changes) = (name.cloned().unwrap_or_default(), self.changes());
        if changes.heads.iter().any(|(other, _)| *other == name) {
            return Err(Fault::new(Error::AlreadyConfiguredHead, format!("{name} is in this configuration already")));
        }
        let present = state.outputs.heads().iter().find(|head| head.name() == name);
        let mut settings = present.map(|head| head.settings.clone()).unwrap_or_default();
        (settings.name, settings.off) = (OutputName::try_from(name.clone()).ok(), off);
        settings.force_on |= !off && present.is_some_and(|head| head.details.non_desktop);
        changes.heads.push((name, settings));
        Ok(changes.heads.len() - 1)
    }
}

/// `config` with these heads' tables in front of its own.
fn amended(mut config: Config, heads: &[(String, OutputConfig)]) -> Config {
    config.outputs.retain(|old| {
        !heads.iter().any(|(_, new)| (&old.name, &old.make, &old.model) == (&new.name, &new.make, &new.model))
    });
    config.outputs.splice(..0, heads.iter().map(|(_, settings)| settings.clone()));
    let mut positions =
        heads.iter().filter(|(_, settings)| !settings.off).filter_map(|(_, settings)| settings.position);
    if config.layout == Layout::Mirror && positions.next().is_some_and(|first| positions.any(|other| other != first)) {
        config.layout = Layout::Span;
    }
    config
}

/// Returns whether each head got the mode that was asked for; if not, all is as it was.
fn apply(state: &mut State, heads: &[(String, OutputConfig)]) -> bool {
    let before = state.config.clone();
    state.config = amended(before.clone(), heads);
    state.update_outputs();
    let obeyed = state
        .outputs
        .heads()
        .iter()
        .filter(|head| head.powered && heads.iter().any(|(name, _)| name == head.name()))
        .all(|head| {
            let wanted = head.settings.mode.map(|mode| Mode::from(mode).size);
            head.settings.off
                || head.pipeline.as_ref().is_some_and(|pipeline| wanted.is_none_or(|size| size == pipeline.mode.size))
        });
    if !obeyed {
        state.config = before;
        state.update_outputs();
    }
    obeyed
}

fn on_configuration(
    Call { state, resource, data, init, .. }: Call<'_, '_, Configuration, Draft>,
    request: Request,
) -> Handled {
    if data.changes().used && !matches!(request, Request::Destroy) {
        return Err(Fault::new(Error::AlreadyUsed, "the configuration has been applied or tested already"));
    }
    match request {
        Request::EnableHead { id, head } => drop(init.init(id, (data.clone(), data.add(state, head.data(), false)?))),
        Request::DisableHead { head } => drop(data.add(state, head.data(), true)?),
        Request::Apply | Request::Test => {
            let mut changes = data.changes();
            changes.used = true;
            if data.serial != state.protocols.output_managers.serial {
                resource.cancelled();
            } else if !changes.impossible && (matches!(request, Request::Test) || apply(state, &changes.heads)) {
                resource.succeeded();
            } else {
                resource.failed();
            }
        }
        _ => {}
    }
    Ok(())
}

fn mode_spec(width: i32, height: i32, refresh: i32) -> Option<ModeSpec> {
    let rate = if refresh == 0 { String::new() } else { format!("@{}", f64::from(refresh) / 1000.0) };
    format!("{width}x{height}{rate}").parse().ok()
}

/// A client is told nothing of a head that is off. Some then turn it on with these values, which nobody has chosen.
fn is_blind_default(request: &head::Request) -> bool {
    match request {
        head::Request::SetMode { mode } => mode.data::<Mode>().is_some_and(|mode| mode.preferred),
        head::Request::SetPosition { x, y } => (*x, *y) == (0, 0),
        head::Request::SetTransform { transform } => u32::from(*transform) == 0,
        head::Request::SetScale { scale } => *scale == 1.0,
        _ => false,
    }
}

fn on_head(call: Call<'_, '_, HeadConfiguration, (Draft, usize)>, request: head::Request) -> Handled {
    let (draft, index) = call.data;
    let mut changes = draft.changes();
    let (name, settings) = &mut changes.heads[*index];
    let was_off = call.state.outputs.heads().iter().any(|head| head.name() == name && head.settings.off);
    let done = match request {
        _ if was_off && is_blind_default(&request) => Some(()),
        head::Request::SetMode { mode } => mode.data::<Mode>().and_then(|mode| {
            if settings.modeline.is_none_or(|modeline| Mode::from(modeline) != *mode) {
                let spec = mode_spec(mode.size.width, mode.size.height, mode.refresh as i32)?;
                (settings.mode, settings.modeline) = (Some(spec), None);
            }
            Some(())
        }),
        head::Request::SetCustomMode { width, height, refresh } => mode_spec(width, height, refresh)
            .map(|mode| (settings.mode, settings.force_mode, settings.modeline) = (Some(mode), true, None)),
        head::Request::SetPosition { x, y } => Coordinate::try_from(x)
            .ok()
            .zip(Coordinate::try_from(y).ok())
            .map(|(x, y)| settings.position = Some([x, y])),
        head::Request::SetTransform { transform } => {
            hwc::Transform::ALL.get(u32::from(transform) as usize).map(|transform| {
                settings.rotate = Some(Rotation(transform.quarter_turns() as i64 * 90));
                settings.flip = transform.is_flipped();
            })
        }
        head::Request::SetScale { scale } => Scale::try_from(scale).ok().map(|scale| settings.scale = scale),
        _ => None,
    };
    changes.impossible |= done.is_none();
    Ok(())
}

dispatch!(Configuration: Draft, request: on_configuration);
dispatch!(HeadConfiguration: (Draft, usize), request: on_head);
