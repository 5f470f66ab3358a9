//! A virtual connector's HDCP link: what it really has, and what its driver says of that.

use std::time::Duration;

use hwcd_config::board::{self, HdcpDriver};

use crate::{Evidence, HdcpType, Witness};

#[derive(Debug)]
pub(super) struct Link {
    driver: HdcpDriver,
    /// The best that the sink can do.
    pub sink: Option<HdcpType>,
    authentication_time: Duration,
    /// What the frame on screen asked for.
    requested: Option<HdcpType>,
    /// When the attempt that is under way will succeed, and with what.
    attempt: Option<(Duration, HdcpType)>,
    encrypted: Option<HdcpType>,
    /// What it had when the driver last said Enabled, if that still stands.
    enabled_with: Option<HdcpType>,
    /// When a uevent is to say that this has changed.
    news: Option<Duration>,
}

impl Link {
    pub fn new(profile: &board::Port) -> Link {
        Link {
            driver: profile.hdcp_driver,
            sink: HdcpType::of(profile.sink_hdcp),
            authentication_time: Duration::from_millis(profile.authentication_ms.into()),
            requested: None,
            attempt: None,
            encrypted: None,
            enabled_with: None,
            news: None,
        }
    }

    pub fn encrypted(&self) -> Option<HdcpType> {
        self.encrypted
    }

    pub fn witnesses(&self) -> Vec<Witness> {
        match self.driver {
            HdcpDriver::Rockchip => vec![Witness::RockchipVersion],
            HdcpDriver::Amlogic => vec![Witness::AmlogicMode, Witness::AmlogicStatus],
            HdcpDriver::Cadence => vec![Witness::CadenceStatus],
            _ => Vec::new(),
        }
    }

    /// The output has gone dark.
    pub fn stop(&mut self) {
        (self.requested, self.attempt, self.encrypted, self.enabled_with, self.news) = Default::default();
    }

    /// A frame that asks for `requested` has reached the screen.
    pub fn follow(&mut self, requested: Option<HdcpType>, is_connected: bool, now: Duration) {
        if requested != self.requested {
            self.stop();
            self.requested = requested;
            self.restart(is_connected, now);
        }
    }

    /// Drops the link, and starts to authenticate if that is asked for and can succeed.
    pub fn restart(&mut self, is_connected: bool, now: Duration) {
        let heeds_type = matches!(self.driver, HdcpDriver::Mainline | HdcpDriver::Amlogic);
        let outcome = self.requested.min(self.sink).filter(|_| !heeds_type || self.requested <= self.sink);
        self.attempt = outcome.filter(|_| is_connected).map(|kind| (now + self.authentication_time, kind));
        self.encrypted = None;
        if !matches!(self.driver, HdcpDriver::Amlogic | HdcpDriver::Cadence) {
            self.say(None, now);
        }
    }

    /// Encryption ends for good, and the driver does not notice.
    pub fn fail_unseen(&mut self) {
        self.encrypted = None;
    }

    fn say(&mut self, enabled_with: Option<HdcpType>, now: Duration) {
        let has_changed = std::mem::replace(&mut self.enabled_with, enabled_with).is_some() != enabled_with.is_some();
        let sends_uevents = !matches!(self.driver, HdcpDriver::Rockchip | HdcpDriver::Cadence);
        self.news = self.news.or((has_changed && sends_uevents).then_some(now));
    }

    pub fn next_event(&self) -> Option<Duration> {
        self.news.into_iter().chain(self.attempt.map(|(time, _)| time)).min()
    }

    /// Lets time pass until `now`. Returns whether a uevent is sent.
    pub fn advance(&mut self, now: Duration) -> bool {
        if let Some((_, kind)) = self.attempt.take_if(|(time, _)| *time <= now) {
            self.encrypted = Some(kind);
            self.say(Some(kind), now);
        }
        self.news.take().is_some()
    }

    pub fn evidence(&self) -> Evidence {
        let words = |witness: Witness| {
            let (about, [none, type0, type1]) = match witness {
                Witness::RockchipVersion => (self.encrypted, ["0", "1", "2"]),
                Witness::AmlogicMode => (self.enabled_with, ["0", "9", "10"]),
                Witness::AmlogicStatus => (self.encrypted, ["22: fail", "14: succeed", "22: succeed"]),
                Witness::CadenceStatus => {
                    let up = "5 :HDCP_STATE_AUTHENTICATED";
                    (self.encrypted, ["7 :HDCP_STATE_AUTH_FAILED", up, up])
                }
            };
            about.map_or(none, |kind| if kind == HdcpType::Type0 { type0 } else { type1 })
        };
        let claim = Evidence::claiming(self.enabled_with.and(self.requested));
        self.witnesses().into_iter().fold(claim, |evidence, witness| evidence.heard(witness, Some(words(witness))))
    }
}
