//! When to ask for HDCP, and when a link may be trusted.
//!
//! ```text
//!          ask              the kernel says Enabled
//!   off ────────► asking ◄────────────────────────► enabled
//!    ▲               │          link lost              │
//!    └───────────────┴─────────────────────────────────┘
//!      only after the last protected frame has left the screen
//! ```
//!
//! A change of type goes through "off" too. Drivers stop encrypting as soon as the type changes,
//! and may go on reporting Enabled for a moment.
//!
//! A link has one type. When both are wanted, Type 1 gets one attempt, and then gives way.

use std::time::{Duration, Instant};

use crate::HdcpType;

/// How long an attempt gets. A repeater may take five seconds to list its sinks.
const PATIENCE: Duration = Duration::from_secs(10);
/// Some drivers do not try again by themselves. Each new attempt may blank the screen, though,
/// so a sink that cannot authenticate is soon left in peace.
const RETRIES: u32 = 2;

/// What the next frame of an output must do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LinkStep {
    /// What its commit asks of the link.
    pub request: Option<HdcpType>,
    /// The protection to clear its layers for.
    pub trusted: Option<HdcpType>,
}

/// What has come of asking this sink for Type 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outlook {
    Possible,
    Failed,
    /// So did Type 0, so the sink may only have been asleep.
    FailedLikeType0,
}

/// The HDCP state of one lit output. A new one trusts nothing, so make one for each mode set.
#[derive(Debug)]
pub struct Link {
    /// The highest type that the driver can be asked for.
    support: Option<HdcpType>,
    /// The request of the last commit.
    asked: Option<HdcpType>,
    /// What came of it, as of the last step. Some drivers settle for Type 0 by themselves.
    reached: Option<HdcpType>,
    type1: Outlook,
    /// The last commit was cleared for a protected link.
    relied_on: bool,
    /// The link must go through "off" before it is trusted again.
    doubted: bool,
    unwanted_since: Option<Instant>,
    waiting_since: Option<Instant>,
    retries: u32,
    deadline: Option<Instant>,
}

impl Link {
    pub fn new(support: Option<HdcpType>) -> Link {
        Link {
            support,
            asked: None,
            reached: None,
            type1: Outlook::Possible,
            relied_on: false,
            doubted: false,
            unwanted_since: None,
            waiting_since: None,
            retries: RETRIES,
            deadline: None,
        }
    }

    pub fn support(&self) -> Option<HdcpType> {
        self.support
    }

    pub fn asked(&self) -> Option<HdcpType> {
        self.asked
    }

    /// The protection that the link had at the last step.
    pub fn trusted(&self) -> Option<HdcpType> {
        self.reached.filter(|_| !self.doubted)
    }

    /// Whether Type 1 has had its attempt, so that Type 0 is asked for when both are wanted.
    pub fn has_given_up_type1(&self) -> bool {
        self.type1 != Outlook::Possible
    }

    /// Whether a step would learn anything from the kernel's saying `reported`.
    pub fn is_news(&self, reported: Option<HdcpType>) -> bool {
        self.credit(reported) != self.reached
    }

    /// More than was asked for is not the answer to our request.
    fn credit(&self, reported: Option<HdcpType>) -> Option<HdcpType> {
        reported.filter(|_| reported <= self.asked)
    }

    /// When to take another step even if nothing else has happened.
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// The sink may have been swapped.
    pub fn doubt(&mut self) {
        self.doubted = self.asked.is_some();
        (self.retries, self.type1) = (RETRIES, Outlook::Possible);
    }

    /// The driver refuses commits that ask for HDCP, so stop asking.
    pub fn give_up(&mut self) {
        self.support = None;
    }

    /// Decides the next frame. Call it only once the last commit is on screen.
    ///
    /// `wanted` holds the type of each thing that is to be shown, `reported` is what the kernel
    /// says now, and `linger` is how long an unwanted link is kept.
    pub fn step(
        &mut self,
        wanted: impl IntoIterator<Item = HdcpType>,
        reported: Option<HdcpType>,
        linger: Duration,
        now: Instant,
    ) -> LinkStep {
        let possible = wanted.into_iter().filter(|&kind| Some(kind) <= self.support);
        let range = possible.map(|kind| (kind, kind)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, most) = range.unzip();
        self.reached = self.credit(reported);
        if self.reached == Some(HdcpType::Type1) || (self.reached.is_some() && self.type1 == Outlook::FailedLikeType0) {
            self.type1 = Outlook::Possible;
        }
        let wanted = if self.has_given_up_type1() { least } else { most };
        let is_up = self.reached.is_some() && self.reached >= least.min(self.asked);
        self.unwanted_since = wanted.is_none().then(|| self.unwanted_since.unwrap_or(now));
        let waiting = self.asked.is_some() && wanted.is_some() && !is_up;
        self.waiting_since = waiting.then(|| self.waiting_since.unwrap_or(now));
        if is_up {
            self.retries = RETRIES;
        }
        self.deadline = match (self.unwanted_since, self.waiting_since) {
            (Some(since), _) => self.asked.map(|_| since + linger),
            (_, since) => since.filter(|_| self.retries > 0).map(|since| since + PATIENCE),
        };
        if self.deadline.take_if(|deadline| *deadline <= now).is_some() {
            self.doubted = true;
            if waiting {
                self.note_failed_attempt();
            }
        }

        let suffices = wanted.is_none() || wanted == self.asked || (is_up && wanted < self.asked);
        match self.asked {
            None => LinkStep { request: wanted, trusted: None },
            asked if suffices && !self.doubted => LinkStep { request: asked, trusted: self.trusted() },
            asked => {
                self.doubted = true;
                LinkStep { request: asked.filter(|_| self.relied_on), trusted: None }
            }
        }
    }

    fn note_failed_attempt(&mut self) {
        self.retries -= 1;
        self.type1 = match (self.asked, self.type1) {
            (Some(HdcpType::Type1), _) => Outlook::Failed,
            (_, Outlook::Failed) => Outlook::FailedLikeType0,
            (_, other) => other,
        };
    }

    /// Notes that the screen will show a frame made for `step`. Returns whether another step
    /// must follow as soon as it does.
    pub fn commit(&mut self, step: LinkStep) -> bool {
        let changed = std::mem::replace(&mut self.asked, step.request) != step.request;
        self.relied_on = step.trusted.is_some();
        if changed {
            (self.reached, self.doubted, self.waiting_since) = (None, false, None);
        }
        changed || self.doubted
    }
}

#[cfg(test)]
mod tests {
    use super::HdcpType::*;
    use super::*;

    const LINGER: Duration = Duration::from_secs(5);

    struct Bench {
        link: Link,
        now: Instant,
    }

    impl Bench {
        fn new(support: Option<HdcpType>) -> Bench {
            Bench { link: Link::new(support), now: Instant::now() }
        }

        fn enabled(kind: HdcpType) -> Bench {
            let mut bench = Bench::new(Some(Type1));
            assert_eq!(bench.frame(&[kind], None), (Some(kind), None));
            assert_eq!(bench.frame(&[kind], Some(kind)), (Some(kind), Some(kind)));
            bench
        }

        /// What one frame requests, and what it trusts.
        fn frame(&mut self, wanted: &[HdcpType], reported: Option<HdcpType>) -> (Option<HdcpType>, Option<HdcpType>) {
            let step = self.link.step(wanted.iter().copied(), reported, LINGER, self.now);
            self.link.commit(step);
            (step.request, step.trusted)
        }
    }

    #[test]
    fn enabled_is_not_believed_unless_we_asked_for_it() {
        assert_eq!(Bench::new(Some(Type1)).frame(&[Type0], Some(Type1)), (Some(Type0), None));
        assert_eq!(Bench::new(None).frame(&[Type0], Some(Type0)), (None, None));
    }

    #[test]
    fn a_driver_without_type_1_is_asked_only_for_type_0() {
        assert_eq!(Bench::new(Some(Type0)).frame(&[Type1], None), (None, None));
        assert_eq!(Bench::new(Some(Type0)).frame(&[Type1, Type0], None), (Some(Type0), None));
    }

    #[test]
    fn link_loss_ends_trust_at_once() {
        assert_eq!(Bench::enabled(Type0).frame(&[Type0], None), (Some(Type0), None));
    }

    #[test]
    fn a_type_change_hides_first_and_then_goes_through_off() {
        let mut bench = Bench::enabled(Type0);
        assert_eq!(bench.frame(&[Type1], Some(Type0)), (Some(Type0), None));
        assert_eq!(bench.frame(&[Type1], Some(Type0)), (None, None));
        assert_eq!(bench.frame(&[Type1], None), (Some(Type1), None));
        assert_eq!(bench.frame(&[Type1], Some(Type1)), (Some(Type1), Some(Type1)));
    }

    #[test]
    fn a_type_1_link_is_kept_for_type_0_content_only_if_it_came_up() {
        assert_eq!(Bench::enabled(Type1).frame(&[Type0], Some(Type1)), (Some(Type1), Some(Type1)));
        let mut bench = Bench::new(Some(Type1));
        bench.frame(&[Type1], None);
        assert_eq!(bench.frame(&[Type0], None), (None, None));
        assert_eq!(bench.frame(&[Type0], None), (Some(Type0), None));
    }

    /// What is trusted after a minute on a sink that can do `sink`.
    fn settle(bench: &mut Bench, wanted: &[HdcpType], sink: Option<HdcpType>) -> Option<HdcpType> {
        for _ in 0..60 {
            bench.frame(wanted, bench.link.asked().filter(|&asked| Some(asked) <= sink));
            bench.now += Duration::from_secs(1);
        }
        bench.link.trusted()
    }

    #[test]
    fn with_both_types_wanted_the_link_ends_up_with_the_best_that_the_sink_has() {
        for sink in [Some(Type0), Some(Type1)] {
            assert_eq!(settle(&mut Bench::new(Some(Type1)), &[Type1, Type0], sink), sink);
            let mut was_asleep = Bench::new(Some(Type1));
            settle(&mut was_asleep, &[Type1, Type0], None);
            assert_eq!(settle(&mut was_asleep, &[Type1, Type0], sink), sink);
        }
    }

    #[test]
    fn a_link_that_settles_for_type_0_by_itself_is_trusted_for_that_and_left_alone() {
        let mut bench = Bench::new(Some(Type1));
        bench.frame(&[Type1, Type0], None);
        assert_eq!(bench.frame(&[Type1, Type0], Some(Type0)), (Some(Type1), Some(Type0)));
        assert_eq!(bench.link.deadline(), None);
    }

    #[test]
    fn the_link_lingers_between_clips_and_then_drops() {
        let mut bench = Bench::enabled(Type0);
        assert_eq!(bench.frame(&[], Some(Type0)), (Some(Type0), Some(Type0)));
        assert_eq!(bench.link.deadline(), Some(bench.now + LINGER));
        bench.now += LINGER;
        assert_eq!(bench.frame(&[], Some(Type0)), (Some(Type0), None));
        assert_eq!(bench.frame(&[], Some(Type0)), (None, None));
        bench.frame(&[], None);
        assert_eq!(bench.link.deadline(), None);
    }

    #[test]
    fn a_doubted_link_authenticates_again_though_the_kernel_says_enabled() {
        let mut bench = Bench::enabled(Type0);
        bench.link.doubt();
        assert_eq!(bench.frame(&[Type0], Some(Type0)), (Some(Type0), None));
        assert_eq!(bench.frame(&[Type0], Some(Type0)), (None, None));
    }

    #[test]
    fn a_sink_that_never_authenticates_is_retried_a_few_times_and_then_left_alone() {
        let mut bench = Bench::new(Some(Type1));
        let mut drops = 0;
        for _ in 0..40 {
            drops += u32::from(bench.frame(&[Type0], None).0.is_none());
            bench.now += PATIENCE;
        }
        assert_eq!((drops, bench.link.deadline()), (RETRIES, None));
    }
}
