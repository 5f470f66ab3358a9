//! Keeps the apps' processes and their windows in step.

use std::rc::Rc;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use hwc::{Content, Layer, LayerId, Rect, Size, Transform};
use hwcd_apps::{AppKey, Apps};
use hwcd_config::current::AppConfig;
use hwcd_control::AppAction;
use hwcd_output::{Outputs, View};
use hwcd_render::{Capture, Renderer};
use hwcd_status::WindowStatus;
use nix::unistd::Pid;

use super::state::State;
use crate::shell::{Group, Rules};

/// Those of the app that started a window. A table for its app id fills in for one that says nothing.
fn rules_for(apps: &Apps, session: Option<Pid>, app_id: &str) -> Rules {
    let own = session.and_then(|session| apps.of_session(session));
    let by_id = apps.all().find(|(_, config)| config.app_id.as_deref() == Some(app_id));
    let only_places = |(_, config): &(AppKey, &AppConfig)| config.command.is_empty() && config.arranges_windows();
    let chosen = own.filter(|(_, config)| config.arranges_windows()).or(by_id.filter(only_places)).or(own).or(by_id);
    let Some((app, config)) = chosen else { return Rules::default() };
    let mut config = config.clone();
    config.output = own.iter().chain(&by_id).find_map(|(_, config)| config.output.clone());
    Rules { app: Some(app), config: Rc::new(config) }
}

/// One layer that looks as `layers` do in `area`, at the sharpest output's scale.
fn copy(layers: Vec<Layer>, area: Rect, outputs: &Outputs, renderer: &mut dyn Renderer) -> Option<Layer> {
    let showing = outputs.heads().iter().filter(|head| head.view.is_some_and(|view| view.area.overlaps(area)));
    let scale = showing.map(|head| head.settings.scale.0).reduce(f64::max)?;
    let [width, height] = [area.width, area.height].map(|side| ((f64::from(side) * scale).round() as i32).max(1));
    let view = View::fill(area, Size::new(width, height), Transform::Normal);
    let mut capture = Capture::new(view.mode).ok()?;
    capture.update(layers.into_iter().filter_map(|layer| view.project(layer)).collect(), renderer).ok()?;
    Some(Layer::new(LayerId::unique(), Content::Buffer(capture.into_picture()?.into()), area))
}

impl State {
    pub(super) fn configure_apps(&mut self) {
        #[cfg(feature = "x11")]
        if self.config.apps.iter().any(|app| app.x11 && !app.command.is_empty()) {
            self.offer_x11();
        }
        self.apps.configure(&self.config.apps);
        let idle_app = self.config.power.idle_app.as_deref().and_then(|name| self.apps.find(name).ok());
        self.shell.set_apps(self.apps.all().map(|(app, config)| (app, config.hidden)).collect(), idle_app);
        self.place_windows();
    }

    /// Gives each window the rules of its app.
    pub fn place_windows(&mut self) {
        self.shell.apply_rules(|session, app_id| rules_for(&self.apps, session, app_id));
    }

    /// Starts and stops what is due, and passes on what has changed about the windows.
    pub(super) fn tend_apps(&mut self, now: Instant) {
        let in_use = self.outputs.heads().iter().filter(|head| head.view.is_some());
        self.shell.set_power(in_use.map(|head| head.powered && self.cards.is_active));
        if self.apps.tick(&self.shell, now) {
            self.outputs.mark_dirty();
        }
        let copy = |layers: Vec<Layer>, area: Rect| copy(layers, area, &self.outputs, &mut *self.renderer);
        self.shell.tend_held_pictures(now, |app| self.apps.awaits_window_for(app), copy);
        if self.shell.take_change() {
            self.refocus();
            self.apps.observe(&self.shell, now);
            self.announce_windows();
            #[cfg(feature = "x11")]
            self.x11.iter_mut().for_each(|x11| x11.follow(&self.shell));
            self.outputs.mark_dirty();
            if self.shell.has_shown() && std::mem::take(&mut self.awaits_first_window) {
                self.outputs.note_first_window(now);
                // Reading the configuration, the keymap and libinput's tables has left much free.
                crate::system::trim_heap();
            }
        }
    }

    pub fn window_status(&self) -> Vec<(u64, WindowStatus)> {
        self.shell.status(|app| self.apps.name_of(app).map(str::to_owned))
    }

    pub(super) fn act_on_app(&mut self, action: AppAction, name: &str) -> Result<()> {
        let app = self.apps.find(name).map_err(|message| anyhow!(message))?;
        ensure!(
            action == AppAction::Restart || !self.shell.is_idle_app(Group::App(app)),
            "{name} is power.idle-app, so it is shown while nobody uses the kiosk, and only then"
        );
        match action {
            AppAction::Show => self.shell.show(Group::App(app)),
            AppAction::Hide => self.shell.hide(Group::App(app)),
            AppAction::Restart => self.apps.restart(app).map_err(|message| anyhow!(message))?,
        }
        self.control.note_change();
        Ok(())
    }
}
