//! Describes one output to the gate, and tells people what the gate decided and why.

use std::time::{Duration, Instant};

use hwc::{Censor, Cleared, Connector, Details, Evidence, HdcpType, LayerId, Link, LinkStep, Sink};
use hwcd_config::{External, HdcpPolicy, Protection, WhenUnprotected};
use hwcd_status::{LinkStatus, hdcp_name};
use slog::{Logger, info};

/// The settings that bear on one output.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    pub internal: bool,
    pub hdcp: HdcpPolicy,
    pub protection: Protection,
}

impl Policy {
    fn uses_link(&self) -> bool {
        !self.internal && self.protection.external == External::Hdcp
    }

    pub fn sink(&self, trusted: Option<HdcpType>) -> Sink {
        if self.internal { Sink::Internal } else { Sink::External(trusted.filter(|_| self.uses_link())) }
    }

    pub fn censor(&self) -> Censor {
        match self.protection.when_unprotected {
            WhenUnprotected::BlankOutput => Censor::Output,
            WhenUnprotected::HideLayer | WhenUnprotected::MoveToInternal => Censor::Layer,
        }
    }
}

/// A protected layer's fate: `None` if it is shown, or else why it is not.
type Decision = (LayerId, Option<&'static str>);

pub struct Clearance {
    pub link: Link,
    /// As of the last step.
    pub evidence: Evidence,
    ignores_type: bool,
    /// What was logged last.
    decisions: Vec<Decision>,
    logged_state: (&'static str, &'static str),
}

impl Clearance {
    pub fn new(connector: &Connector, details: &Details) -> Clearance {
        let mut clearance = Clearance {
            link: Link::new(connector.hdcp),
            evidence: Evidence::default(),
            ignores_type: details.ignores_hdcp_type,
            decisions: Vec::new(),
            logged_state: Default::default(),
        };
        clearance.logged_state = (clearance.state(), clearance.evidence.source);
        clearance
    }

    /// Steps the link. `demands` come from what is to be shown, and `report` asks the kernel.
    pub fn step(&mut self, policy: &Policy, demands: &[HdcpType], report: impl FnOnce() -> Evidence) -> LinkStep {
        let standing: &[HdcpType] = match policy.hdcp {
            HdcpPolicy::OnDemand => &[],
            HdcpPolicy::Always => &[HdcpType::Type0],
            HdcpPolicy::AlwaysType1 => &[HdcpType::Type0, HdcpType::Type1],
        };
        let wanted = demands.iter().filter(|_| policy.uses_link()).chain(standing).copied();
        let lingers = policy.uses_link() && self.link.asked().is_some();
        let linger = if lingers { policy.protection.linger.duration() } else { Duration::ZERO };
        self.evidence = self.link.asked().map(|_| report()).unwrap_or_default();
        if self.evidence.is_stale {
            self.link.doubt();
        }
        self.link.step(wanted, self.evidence.level, linger, Instant::now())
    }

    fn state(&self) -> &'static str {
        match (self.link.support(), self.link.asked(), self.link.trusted()) {
            (.., Some(_)) => "enabled",
            (_, Some(_), _) => "authenticating",
            (Some(_), ..) => "off",
            (None, ..) => "unsupported",
        }
    }

    fn why_withheld(&self, policy: &Policy, needed: HdcpType) -> &'static str {
        match (self.link.support(), self.link.asked()) {
            _ if policy.protection.external == External::Never => {
                "the configuration keeps protected content off external outputs (protection.external = \"never\")"
            }
            (None, _) => {
                "this connector's driver has no HDCP, so it never shows protected content; use an internal panel"
            }
            (Some(most), _) if most < needed && self.ignores_type => {
                "it needs HDCP Type 1, and this connector's driver would claim that on any link"
            }
            (Some(most), _) if most < needed => "it needs HDCP Type 1, and this connector's driver has only HDCP 1.4",
            (_, Some(HdcpType::Type1)) => {
                "HDCP Type 1 is not up; the display and any receiver must have HDCP 2.2 or later"
            }
            _ if needed == HdcpType::Type1 && self.link.has_given_up_type1() => {
                "HDCP Type 1 did not come up, so the link is kept for the Type 0 content beside it"
            }
            _ if needed == HdcpType::Type1 => "it needs HDCP Type 1, and the link is starting again for that",
            _ => "HDCP is not up; the display is still authenticating, or it has no HDCP",
        }
    }

    /// Logs each decision that differs from the last frame's.
    pub fn record(&mut self, policy: &Policy, cleared: &Cleared, log: &Logger) {
        let (state, kind) = (self.state(), self.link.asked().map_or("none", hdcp_name));
        let evidence = self.evidence.source;
        if std::mem::replace(&mut self.logged_state, (state, evidence)) != (state, evidence) {
            info!(log, "HDCP link"; "link" => state, "type" => kind, "evidence" => evidence);
        }
        let shown = cleared.layers().iter().filter(|layer| layer.protection.is_some()).map(|layer| (layer.id, None));
        let withheld = cleared.withheld().iter().map(|&(id, needed)| (id, Some(self.why_withheld(policy, needed))));
        let decisions: Vec<Decision> = shown.chain(withheld).collect();
        for (layer, why_not) in decisions.iter().filter(|decision| !self.decisions.contains(decision)) {
            let why = if policy.internal { "the output is an internal panel" } else { "the link is protected" };
            let verdict = if why_not.is_some() { "withheld" } else { "shown" };
            info!(log, "protected layer {verdict}";
                "layer" => layer.0, "link" => state, "type" => kind, "evidence" => evidence,
                "reason" => why_not.unwrap_or(why));
        }
        self.decisions = decisions;
    }

    /// Whether the last recorded frame shows any protected layer.
    pub fn shows_protected(&self) -> bool {
        self.decisions.iter().any(|(_, why_not)| why_not.is_none())
    }

    /// Why the last recorded frame withheld `layer`, if it did.
    pub fn reason(&self, layer: LayerId) -> Option<&'static str> {
        self.decisions.iter().find(|(id, _)| *id == layer)?.1
    }

    pub fn status(&self) -> LinkStatus {
        LinkStatus {
            state: self.state().to_owned(),
            requested: self.link.asked().map(|kind| hdcp_name(kind).to_owned()),
            claimed: self.evidence.claimed.map(|kind| hdcp_name(kind).to_owned()),
            evidence: self.link.asked().map(|_| self.evidence.source.to_owned()),
            contradicted: !self.evidence.is_stale && self.evidence.level < self.evidence.claimed,
        }
    }
}
