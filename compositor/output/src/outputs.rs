//! The outputs: which are lit, and where they lie.

use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use hwc::{ConnectorId, Gamma, HdcpType, LayerId, Mode, Rect};
use hwcd_config::Layout;
use hwcd_config::current::Config;
use hwcd_render::Renderer;
use hwcd_status::OutputStatus;
use slog::{Logger, warn};

use crate::cards::{CardId, Cards};
use crate::head::Head;
use crate::layout::{self, Screen};
use crate::lighting::Lighting;
use crate::prospect::Prospect;
use crate::reserve::Reserve;
use crate::view::View;

pub struct Outputs {
    /// Internal panels first, and then by card.
    pub(crate) heads: Vec<Head>,
    screens: Vec<Screen>,
    /// Cards that have gone, and whose outputs keep their places.
    absent: Vec<CardId>,
    pub reserve: Reserve,
    pub(crate) awaits_first_window: bool,
    /// All are off, until someone wakes them.
    asleep: bool,
    /// The system is about to be suspended, or has been. The kernel would bring the last frame
    /// back before its link, so outputs that have HDCP are off.
    pub awaits_resume: bool,
    /// The scene may differ from the one that was last repainted.
    pub(crate) dirty: bool,
    log: Logger,
}

impl Outputs {
    pub fn new(log: &Logger) -> Outputs {
        Outputs {
            heads: Vec::new(),
            screens: Vec::new(),
            absent: Vec::new(),
            reserve: Reserve::default(),
            awaits_first_window: true,
            asleep: false,
            awaits_resume: false,
            dirty: false,
            log: log.clone(),
        }
    }

    pub fn heads(&self) -> &[Head] {
        &self.heads
    }

    pub fn screens(&self) -> &[Screen] {
        &self.screens
    }

    pub fn mark_dirty(&mut self) {
        self.dirty = true;
        self.heads.iter_mut().for_each(|head| (head.dirty, head.just_changed) = (true, true));
    }

    /// Has each output start its next frame at `time`, and not at the last moment.
    pub fn repaint_at(&mut self, time: Instant) {
        self.mark_dirty();
        self.heads.iter_mut().filter_map(|head| head.pipeline.as_mut()).for_each(|pipeline| pipeline.pace.rebook(time));
    }

    /// Brings the outputs in line with the cards' connectors and the configuration.
    pub fn update(&mut self, config: &Config, cards: &mut Cards, renderer: &mut dyn Renderer) {
        let ports = cards.ports();
        let is_last_resort = !ports.iter().any(|port| port.connector.connected && !port.details.non_desktop);
        let mut gone = std::mem::take(&mut self.heads);
        for port in ports {
            let known = gone.iter().position(|head| head.name() == port.connector.name);
            let mut head = known.map_or_else(|| Head::new(&port, &self.log), |index| gone.remove(index));
            head.powered = head.switched_on && !self.asleep && !(self.awaits_resume && port.connector.hdcp.is_some());
            head.update(port, is_last_resort, config, cards);
            self.heads.push(head);
        }
        let keeps_place = |head: &mut Head| self.absent.contains(&head.card) && head.last_mode.is_some();
        self.heads.extend(gone.extract_if(.., keeps_place));
        self.heads.sort_by_key(|head| (!head.connector.is_internal(), head.place.clone()));
        // All that goes dark does so first, to free its CRTC and its memory.
        gone.iter_mut().for_each(|head| head.darken(cards));
        self.reserve = Reserve::default();
        if cards.is_active {
            for card in cards.all_mut() {
                Lighting::new(&mut self.heads, card, renderer, self.awaits_first_window).run(&self.log);
            }
        }
        self.arrange(config);
        self.mark_dirty();
    }

    /// Gives a place to each output in use. Where outputs show different things, one that has
    /// been seen or is configured keeps its place while unplugged, so that nothing moves.
    fn arrange(&mut self, config: &Config) {
        let expected = |head: &Head| head.last_mode.is_some() || config.names_output(head.name());
        let in_use = |head: &Head| match config.layout {
            Layout::Mirror => head.connector.connected && head.last_mode.is_some(),
            Layout::Span | Layout::Separate => expected(head),
        };
        let mut members: Vec<usize> =
            (0..self.heads.len()).filter(|&i| !self.heads[i].settings.off && in_use(&self.heads[i])).collect();
        if members.is_empty() {
            // Apps need an output to start on, even if there is none to see.
            let rank = |head: &Head| (head.settings.off, head.view.is_none(), !expected(head));
            members.extend((0..self.heads.len()).min_by_key(|&index| rank(&self.heads[index])));
        }
        if members.is_empty() {
            return;
        }
        let described: Vec<layout::Member> = members.iter().map(|&index| self.heads[index].as_member()).collect();
        let (areas, screens) = layout::arrange(config.layout, &described);
        self.screens = screens;
        for (index, head) in self.heads.iter_mut().enumerate() {
            head.place(members.iter().position(|&member| member == index).map(|member| areas[member]));
        }
    }

    /// Warns of each setting that is meant for an output which is not there, or that it cannot follow.
    pub fn check_names(&self, config: &Config) {
        let unmatched =
            config.outputs.iter().filter(|settings| !self.heads.iter().any(|head| head.is_meant_by(settings)));
        let describe = |head: &Head| match &head.sink {
            Some((make, model)) => format!("{} (make {make:?}, model {model:?})", head.name()),
            None => head.name().to_owned(),
        };
        let existing: Vec<String> = self.heads.iter().map(describe).collect();
        let unmatched = unmatched.map(|settings| {
            let parts =
                [settings.name.as_ref().map(ToString::to_string), settings.make.clone(), settings.model.clone()];
            parts.into_iter().flatten().collect::<Vec<String>>().join(" ")
        });
        let misplaced = config.placements().filter(|name| !self.heads.iter().any(|head| name.matches(head.name())));
        for wanted in unmatched.chain(misplaced.map(ToString::to_string)) {
            warn!(self.log, "no output matches {wanted:?}; the outputs are {}", existing.join(", "));
        }
        for head in &self.heads {
            head.complaints().iter().for_each(|complaint| warn!(head.log, "{complaint}"));
        }
    }

    /// Forgets the display's state, which another session is about to change or has changed.
    pub fn suspend(&mut self) {
        self.heads.iter_mut().for_each(|head| (head.pipeline, head.trouble) = (None, None));
    }

    /// Forgets a card's state. Its outputs stay, as unplugged ones, if they `keep_places`.
    pub fn lose_card(&mut self, card: CardId, keep_places: bool) {
        self.heads.iter_mut().filter(|head| head.card == card).for_each(Head::orphan);
        self.absent.retain(|absent| self.heads.iter().any(|head| head.card == *absent));
        self.absent.extend(keep_places.then_some(card));
    }

    /// Switches the named output, or all, on or off at the next [`update`](Self::update).
    /// Switching all off puts them to sleep, from which input can wake them.
    pub fn set_power(&mut self, name: Option<&str>, on: bool) -> Result<()> {
        match name.map(|name| self.index_of(name)).transpose()? {
            Some(index) => {
                // Waking one output leaves the others off.
                self.heads.iter_mut().for_each(|head| head.switched_on &= !(on && self.asleep));
                self.heads[index].switched_on = on;
            }
            None => self.heads.iter_mut().for_each(|head| head.switched_on |= on),
        }
        self.asleep = !on && (name.is_none() || self.asleep);
        Ok(())
    }

    pub fn is_asleep(&self) -> bool {
        self.asleep
    }

    pub fn set_asleep(&mut self, asleep: bool) {
        self.asleep = asleep;
    }

    /// The entries of an output's gamma table; `None` if it has none, or its driver has refused the last.
    pub fn gamma_size(&self, name: &str, cards: &Cards) -> Option<usize> {
        let head = self.heads.iter().find(|head| head.name() == name && head.view.is_some() && !head.refuses_gamma)?;
        cards.get(head.card)?.display.gamma_size(head.connector.id)
    }

    pub fn set_gamma(&mut self, name: &str, gamma: Option<Gamma>) {
        for head in self.heads.iter_mut().filter(|head| head.name() == name) {
            (head.gamma, head.refuses_gamma) = (gamma.clone(), false);
        }
        self.mark_dirty();
    }

    /// The scale of the first output.
    pub fn first_scale(&self) -> f64 {
        self.heads.iter().find(|head| head.view.is_some()).map_or(1.0, |head| head.settings.scale.0)
    }

    /// Turns an output off until the next [`update`](Self::update) sets its mode again.
    pub fn darken(&mut self, name: &str, cards: &mut Cards) -> Result<()> {
        let index = self.index_of(name)?;
        self.heads[index].darken(cards);
        Ok(())
    }

    /// The modes that an output's sink lists.
    pub fn modes(&self, name: &str) -> Result<&[Mode]> {
        Ok(&self.heads[self.index_of(name)?].connector.modes)
    }

    /// Has the next [`update`](Self::update) set the listed mode that is written as `mode`.
    pub fn hold_mode(&mut self, name: &str, mode: &str, cards: &mut Cards) -> Result<()> {
        let listed = self.modes(name)?.iter().copied().find(|listed| listed.to_string() == mode);
        let index = self.index_of(name)?;
        self.heads[index].held_mode = Some(listed.with_context(|| format!("{name} has no mode {mode}"))?);
        self.darken(name, cards)
    }

    /// Has the next [`update`](Self::update) go back to the configured modes.
    pub fn release_modes(&mut self, cards: &mut Cards) {
        for head in &mut self.heads {
            if head.held_mode.take().is_some() {
                head.darken(cards);
            }
        }
    }

    /// Whether a frame in flight has a placeholder that a protected GL context would spare.
    pub fn lack_protected_context(&self) -> bool {
        self.heads.iter().filter_map(|head| head.pipeline.as_ref()).any(|pipeline| pipeline.lacks_protected_context())
    }

    pub fn darken_all(&mut self, cards: &mut Cards) {
        self.heads.iter_mut().for_each(|head| head.darken(cards));
    }

    /// Has the next [`update`](Self::update) replace the targets that may not suit a new renderer.
    pub fn outdate_targets(&mut self, renderer: &dyn Renderer) {
        for pipeline in self.heads.iter_mut().filter_map(|head| head.pipeline.as_mut()) {
            pipeline.targets.are_outdated = pipeline.targets.are_the_renderers() || renderer.gpu().is_some();
        }
    }

    /// That of the first output of `card` which shows the layer. Mirrors may want different things.
    pub fn prospect_of(&self, layer: LayerId, card: CardId) -> Option<Prospect> {
        let lit = self.heads.iter().filter(|head| head.card == card).filter_map(|head| head.pipeline.as_ref());
        lit.flat_map(|pipeline| &pipeline.prospects).find(|(id, _)| *id == layer)?.1
    }

    /// The weakest protection among the outputs that show any of `area`; `None` if there are none.
    pub fn protection_over(&self, area: Rect) -> Option<HdcpType> {
        let showing = self.heads.iter().filter(|head| head.view.is_some_and(|view| view.area.overlaps(area)));
        showing.map(|head| head.sink_kind().level()).min().flatten()
    }

    /// What to allocate a client's buffer of this width from, now.
    pub fn allocator_for_clients(&mut self, cards: &Cards, width: u32) -> egl_ext::Allocator {
        self.reserve.allocator(cards, &self.heads, width)
    }

    /// The nearest point that is on an output.
    pub fn confine(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let within = |value: f64, start: i32, end: i32| value.clamp(start.into(), f64::from(end) - 1.0 / 256.0);
        let nearest = |area: Rect| (within(x, area.x, area.right()), within(y, area.y, area.bottom()));
        let distance = |point: &(f64, f64)| (point.0 - x).hypot(point.1 - y);
        let candidates = self.heads.iter().filter_map(|head| Some(nearest(head.view?.area)));
        candidates.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default()
    }

    /// The logical point for an absolute device's position, given as fractions of its range.
    pub fn locate(&self, output: Option<&str>, x: f64, y: f64) -> (f64, f64) {
        let view = self.view(output).or_else(|_| self.view(None));
        self.confine(view.map(|view| view.locate(x, y)).unwrap_or_default())
    }

    fn index_of(&self, name: &str) -> Result<usize> {
        self.heads.iter().position(|head| head.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<&str> = self.heads.iter().map(Head::name).collect();
            anyhow!("there is no output {name:?}; the outputs are {}", names.join(", "))
        })
    }

    pub fn connector(&self, name: &str) -> Result<(CardId, ConnectorId)> {
        let head = &self.heads[self.index_of(name)?];
        Ok((head.card, head.connector.id))
    }

    /// The view of the named output, or of the first.
    pub fn view(&self, name: Option<&str>) -> Result<View> {
        match name {
            Some(name) => {
                self.heads[self.index_of(name)?].view.with_context(|| format!("{name} is not lit; is it plugged in?"))
            }
            None => self.heads.iter().find_map(|head| head.view).context("there is no output"),
        }
    }

    pub fn status(&self, cards: &Cards) -> Vec<OutputStatus> {
        self.heads.iter().map(|head| head.status(cards)).collect()
    }
}
