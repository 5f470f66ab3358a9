//! The outputs: which are lit, what each shows, and when each is repainted.

mod advert;
mod feedback;
mod frame;
mod modes;
mod pace;
mod sprite;
mod target;
mod view;

use std::time::Duration;

use anyhow::{Result, anyhow};
use calloop::timer::{TimeoutAction, Timer};
use hwc::{Connector, Flip, Rect, Sink, Size, Transform};
use slog::{Logger, error, info, warn};
use smithay::reexports::wayland_server::DisplayHandle;
pub use view::View;

use self::advert::Advert;
use self::frame::{Pipeline, Stage};
use self::pace::Pace;
use crate::backend::Backend;
use crate::control::status::{Counters, OutputStatus};
use crate::input::Location;
use crate::render::Renderer;
use crate::scene::{Item, Scene};
use crate::state::Loop;

/// The size that windows get until a display has been seen.
const PLACEHOLDER: Size = Size::new(1920, 1080);
const RETRY_DELAY: Duration = Duration::from_millis(50);

/// One connector, whether or not anything is plugged into it.
struct Output {
    connector: Connector,
    /// Present while the output is lit.
    pipeline: Option<Pipeline>,
    /// Outlives the pipeline across a VT switch, so that clients notice nothing.
    advert: Option<Advert>,
    counters: Counters,
    pace: Pace,
    /// The scene may differ from the last commit.
    dirty: bool,
    /// The last repaint's error, so that a lasting one is logged once.
    failure: Option<String>,
}

impl Output {
    fn new(connector: Connector) -> Output {
        Output {
            connector,
            pipeline: None,
            advert: None,
            counters: Counters::default(),
            pace: Pace::default(),
            dirty: false,
            failure: None,
        }
    }

    fn sink(&self) -> Sink {
        if self.connector.is_internal() { Sink::Internal } else { Sink::External(None) }
    }

    fn view(&self, area: Rect) -> Option<View> {
        Some(View::fit(area, self.pipeline.as_ref()?.mode.size, Transform::Normal))
    }

    fn wants_repaint(&self) -> bool {
        self.dirty && self.pace.is_due() && self.pipeline.as_ref().is_some_and(|pipeline| !pipeline.is_busy())
    }

    /// Starts the best mode that the display accepts.
    fn light(&mut self, backend: &mut Backend, renderer: &dyn Renderer, log: &Logger) {
        let Connector { id, name, modes, .. } = &self.connector;
        for mode in modes::ranked(modes) {
            match Pipeline::start(*id, mode, backend, renderer) {
                Ok(pipeline) => {
                    info!(log, "output on"; "output" => name, "mode" => %mode);
                    self.pipeline = Some(pipeline);
                    return;
                }
                Err(cause) => warn!(log, "mode refused: {cause:#}"; "output" => name, "mode" => %mode),
            }
        }
        error!(log, "the output stays dark: none of its {} modes works", modes.len(); "output" => name);
        let _ = backend.display.disable(*id);
    }

    fn darken(&mut self, backend: &mut Backend, log: &Logger) {
        if self.pipeline.take().is_some() {
            info!(log, "output off"; "output" => &self.connector.name);
            if let Err(cause) = backend.display.disable(self.connector.id) {
                warn!(log, "{cause}"; "output" => &self.connector.name);
            }
        }
    }
}

pub struct Outputs {
    /// Internal panels first. The first that is lit sets the layout, and the rest mirror it.
    outputs: Vec<Output>,
    area: Rect,
    by_hardware: bool,
    retry_armed: bool,
    wayland: DisplayHandle,
    event_loop: Loop,
    log: Logger,
}

impl Outputs {
    pub fn new(wayland: &DisplayHandle, event_loop: &Loop, log: &Logger) -> Outputs {
        Outputs {
            outputs: Vec::new(),
            area: PLACEHOLDER.into(),
            by_hardware: false,
            retry_armed: false,
            wayland: wayland.clone(),
            event_loop: event_loop.clone(),
            log: log.clone(),
        }
    }

    /// The part of the layout that the outputs show.
    pub fn area(&self) -> Rect {
        self.area
    }

    /// Lights what has been plugged in, and turns off what has been pulled out.
    pub fn update(&mut self, backend: &mut Backend, renderer: &dyn Renderer) {
        self.by_hardware = backend.seat.is_some();
        if let Err(cause) = backend.display.rescan() {
            warn!(self.log, "{cause}");
        }
        let mut connectors = backend.display.connectors().to_vec();
        connectors.sort_by_key(|connector| !connector.is_internal());

        let mut before = std::mem::take(&mut self.outputs);
        for connector in connectors {
            let known = before.iter().position(|output| output.connector.id == connector.id);
            let mut output = known.map_or_else(|| Output::new(connector.clone()), |index| before.swap_remove(index));
            if output.connector != connector {
                output.darken(backend, &self.log);
                output.connector = connector;
            }
            self.outputs.push(output);
        }
        before.iter_mut().for_each(|gone| gone.darken(backend, &self.log));

        for output in self.outputs.iter_mut().filter(|output| output.connector.connected && output.pipeline.is_none()) {
            output.light(backend, renderer, &self.log);
        }
        for output in self.outputs.iter_mut().chain(&mut before) {
            match (&output.pipeline, output.advert.take()) {
                (Some(pipeline), advert) => {
                    let advert = advert.unwrap_or_else(|| Advert::new(&self.wayland, &output.connector, pipeline.mode));
                    output.advert.insert(advert).set_mode(pipeline.mode);
                }
                (None, Some(advert)) => advert.withdraw(&self.wayland, &self.event_loop),
                (None, None) => {}
            }
        }
        if let Some(first) = self.outputs.iter().find_map(|output| output.pipeline.as_ref()) {
            self.area = first.mode.size.into();
        }
        self.mark_dirty();
    }

    /// Forgets the display's state, which another session is about to change or has changed.
    pub fn suspend(&mut self) {
        self.outputs.iter_mut().for_each(|output| output.pipeline = None);
    }

    pub fn mark_dirty(&mut self) {
        self.outputs.iter_mut().for_each(|output| output.dirty = true);
    }

    pub fn wants_repaint(&self) -> bool {
        self.outputs.iter().any(Output::wants_repaint)
    }

    /// Repaints each output that is out of date and has no frame in flight.
    pub fn repaint(&mut self, scene: &Scene, backend: &mut Backend, renderer: &mut dyn Renderer) {
        let views: Vec<Option<View>> = self.outputs.iter().map(|output| output.view(self.area)).collect();
        let mut failed = false;
        for (index, output) in self.outputs.iter_mut().enumerate().filter(|(_, output)| output.wants_repaint()) {
            let sink = output.sink();
            let (Some(pipeline), Some(view)) = (&mut output.pipeline, views[index]) else { continue };
            output.pace.start_frame();
            let paced = scene.items.iter().filter(|item| pacer(item, &views) == Some(index)).collect();
            let mut stage = Stage { scene, view, sink, paced, backend, renderer, counters: &mut output.counters };
            let failure = pipeline.repaint(&mut stage).err().map(|error| format!("{error:#}"));
            if let Some(cause) = failure.as_ref().filter(|_| failure != output.failure) {
                warn!(self.log, "frame dropped: {cause}"; "output" => &output.connector.name);
            }
            failed |= failure.is_some();
            (output.failure, output.dirty) = (failure, false);

            if let Some(advert) = &mut output.advert {
                let inside = scene.items.iter().filter(|item| item.layer.dst.overlaps(view.area));
                advert.set_surfaces(inside.filter_map(|item| item.surface.as_ref()));
            }
        }
        renderer.retain(&|id| scene.items.iter().any(|item| item.layer.id == id));
        if failed {
            self.retry_soon();
        }
    }

    fn retry_soon(&mut self) {
        if !self.retry_armed {
            let armed = self.event_loop.insert_source(Timer::from_duration(RETRY_DELAY), |_, _, state| {
                state.outputs.retry_armed = false;
                state.outputs.mark_dirty();
                TimeoutAction::Drop
            });
            self.retry_armed = armed.is_ok();
        }
    }

    pub fn presented(&mut self, flip: Flip) {
        for output in &mut self.outputs {
            let (Some(pipeline), Some(advert)) = (&mut output.pipeline, &output.advert) else { continue };
            if let Some(feedback) = pipeline.presented(flip) {
                output.counters.presented += 1;
                output.pace.presented(flip, pipeline.mode, &self.event_loop);
                feedback.presented(&advert.output, pipeline.mode, flip, self.by_hardware);
            }
        }
    }

    /// The nearest point that is on the screen.
    pub fn confine(&self, location: Location) -> Location {
        let within = |value: f64, start: i32, end: i32| value.clamp(start.into(), f64::from(end) - 1.0 / 256.0);
        (within(location.x, self.area.x, self.area.right()), within(location.y, self.area.y, self.area.bottom())).into()
    }

    /// The logical point for an absolute device's position, given as fractions of its range.
    pub fn locate(&self, x: f64, y: f64) -> Location {
        let view = self.outputs.iter().find_map(|output| output.view(self.area));
        self.confine(view.map(|view| view.locate(x, y)).unwrap_or_default().into())
    }

    fn named(&self, name: &str) -> Result<&Output> {
        self.outputs.iter().find(|output| output.connector.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<&str> = self.outputs.iter().map(|output| output.connector.name.as_str()).collect();
            anyhow!("there is no output {name:?}; the outputs are {}", names.join(", "))
        })
    }

    pub fn connector(&self, name: &str) -> Result<&Connector> {
        Ok(&self.named(name)?.connector)
    }

    /// The view of the named output, or of the first.
    pub fn view(&self, name: Option<&str>) -> Result<View> {
        match name {
            Some(name) => {
                self.named(name)?.view(self.area).ok_or_else(|| anyhow!("{name} is not lit; is it plugged in?"))
            }
            None => {
                self.outputs.iter().find_map(|output| output.view(self.area)).ok_or_else(|| anyhow!("no output is lit"))
            }
        }
    }

    pub fn status(&self) -> Vec<OutputStatus> {
        let describe = |output: &Output| OutputStatus {
            name: output.connector.name.clone(),
            connected: output.connector.connected,
            internal: output.connector.is_internal(),
            mode: output.pipeline.as_ref().map(|pipeline| pipeline.mode.into()),
            target: output.pipeline.as_ref().map(|pipeline| pipeline.target.status()),
            counters: output.counters,
            layers: output.pipeline.as_ref().map(|pipeline| pipeline.shown.clone()).unwrap_or_default(),
        };
        self.outputs.iter().map(describe).collect()
    }
}

/// The output that an item's client draws in step with: the first that shows it, or else the
/// first that is lit.
fn pacer(item: &Item, views: &[Option<View>]) -> Option<usize> {
    let showing = views.iter().position(|view| view.is_some_and(|view| view.area.overlaps(item.layer.dst)));
    showing.or_else(|| views.iter().position(Option::is_some))
}
