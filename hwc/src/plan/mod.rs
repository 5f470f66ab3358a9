//! Decides which layers go on planes and which are composed.
//!
//! A plan costs the pixels that it leaves to be composed each second. Layers on planes lie over
//! the target or under it; one that lies under shows through a transparent part or a hole.
//!
//! ```text
//!   scene, top first          planes, top first
//!   cursor     ────────────►  cursor plane
//!   subtitles  ─┐ wl_shm
//!   video      ─│──────────┐  overlay 2   the upper target: subtitles, and wallpaper
//!   wallpaper  ─┘ wl_shm   │              with a hole cut for the video
//!                          └► overlay 1   the video
//!                             primary     the base target, black
//! ```
//!
//! Here no pixel is composed while only the video changes. With nothing under it, the base target
//! takes the composed layers and there is no upper one.
//!
//! `problem` states what is possible, `search` finds the cheapest choice of layers, and `stack`
//! fits that choice onto the planes. One test commit checks the result. If it fails, `limits`
//! finds out why and remembers, and the search runs again without that mistake.

mod activity;
mod assignment;
mod hope;
mod limits;
mod problem;
#[cfg(test)]
mod properties;
mod reason;
mod search;
mod stack;
#[cfg(test)]
mod tests;

use std::time::Duration;

use assignment::Assignment;
pub use assignment::{Placement, Plan, Role, Slot};
use hwc_buffer::{Buffer, Colorimetry, Format, Fourcc, Modifier, Origin};
pub use reason::Reason;

use self::activity::Activity;
use self::limits::Limits;
use self::problem::Problem;
use crate::quirks::Layout;
use crate::{Cleared, DisplayError, Layer, LayerId, Plane, PlaneId, Quirks, Rect, RectF, Size, Transform};

/// How often a plan that composes something is weighed against how its layers now change.
const REVIEW_INTERVAL: Duration = Duration::from_millis(250);
/// Each round learns something, so only a display that contradicts itself needs so many.
const MAX_ROUNDS: usize = 24;

/// What one output has to show its frame with.
#[derive(Clone, Copy, Debug)]
pub struct Resources<'a> {
    pub screen: Size,
    pub planes: &'a [Plane],
    /// Planes that could serve this output, but that another holds.
    pub taken: &'a [Plane],
    /// The format of the upper target, if the renderer can make one.
    pub upper_format: Option<Format>,
}

/// All about a layer, but its rate of change, that can change the outcome of planning.
#[derive(Debug, PartialEq)]
struct Outline {
    id: LayerId,
    buffer: Option<(Size, Fourcc, Modifier, Origin, Colorimetry, Layout, bool)>,
    src: RectF,
    dst: Rect,
    transform: Transform,
    alpha: f32,
    /// Opaque, black, protected, unreadable.
    marks: [bool; 4],
}

impl Outline {
    fn of(layer: &Layer) -> Outline {
        let Layer { id, src, dst, transform, alpha, .. } = *layer;
        let buffer = layer.content.buffer().map(|buffer| {
            (
                buffer.size(),
                buffer.format().fourcc(),
                buffer.shape().modifier,
                buffer.origin(),
                buffer.colorimetry(),
                Layout::of(buffer),
                buffer.planes()[0].memory.is_dma_buf(),
            )
        });
        let marks = [layer.is_opaque(), layer.is_black(), layer.protection.is_some(), layer.needs_a_plane()];
        Outline { id, buffer, src, dst, transform, alpha, marks }
    }
}

#[derive(Debug)]
struct Remembered {
    layers: Vec<Outline>,
    planes: Vec<PlaneId>,
    assignment: Assignment,
    review_at: Option<Duration>,
    load: limits::Load,
    /// The answers that [`Planner::hope`] has given about this assignment.
    hopes: Vec<(LayerId, Option<PlaneId>)>,
}

/// Plans the frames of one output. The same calls always give the same plans.
#[derive(Debug, Default)]
pub struct Planner {
    last: Option<Remembered>,
    activity: Activity,
    limits: Limits,
    bid: Option<(PlaneId, u64)>,
}

impl Planner {
    /// A planner that keeps clear of a driver's quirks, on an output whose base target is like `target`.
    pub fn with_quirks(quirks: &Quirks, target: &Buffer) -> Planner {
        Planner {
            limits: Limits::new(quirks.clone(), Some(Layout::of(target)), target.colorimetry().transfer),
            ..Planner::default()
        }
    }

    /// Assigns planes to layers. `now` is any steady clock, and `test` asks the display whether it
    /// would accept a plan. While the layout stays the same, so does the plan, with no test.
    pub fn plan<'a>(
        &mut self,
        cleared: &'a Cleared,
        resources: &Resources<'_>,
        now: Duration,
        mut test: impl FnMut(&Plan<'_>) -> Result<(), DisplayError>,
    ) -> Plan<'a> {
        let layers = cleared.layers();
        self.activity.observe(layers, now);
        let same_layout = self.last.as_ref().is_some_and(|last| {
            last.layers.len() == layers.len()
                && last.layers.iter().zip(layers).all(|(old, new)| *old == Outline::of(new))
        });
        let current = self.last.as_ref().filter(|last| {
            let same_planes = last.planes.iter().eq(resources.planes.iter().map(|plane| &plane.id));
            same_layout && same_planes && last.review_at.is_none_or(|review| now < review)
        });
        if let Some(current) = current {
            return Plan::new(layers, current.assignment.clone());
        }
        Plan::new(layers, self.replan(layers, resources, now, same_layout, &mut test))
    }

    #[cold]
    fn replan(
        &mut self,
        layers: &[Layer],
        resources: &Resources<'_>,
        now: Duration,
        same_layout: bool,
        test: &mut impl FnMut(&Plan<'_>) -> Result<(), DisplayError>,
    ) -> Assignment {
        if !same_layout {
            self.limits.forget_if_old(layers, now);
        }
        let weights = self.weights(layers, now);
        let has = |id: PlaneId| resources.planes.iter().any(|plane| plane.id == id);
        let last = self.last.take().filter(|_| same_layout);
        let proven = last.as_ref().map(|last| &last.assignment).filter(|old| old.slots().all(|slot| has(slot.plane)));
        let assignment = self.settle(layers, resources, &weights, proven, test);
        let planes: Vec<PlaneId> = resources.planes.iter().map(|plane| plane.id).collect();
        let unchanged = last.filter(|last| last.assignment == assignment && last.planes == planes);

        let could_gain = |(layer, placement): (&Layer, &Placement)| {
            matches!(placement, Placement::Target(_))
                && layer.content.buffer().is_some_and(|buffer| buffer.origin() != Origin::Shm)
        };
        let could_gain = layers.iter().zip(&assignment.placements).any(could_gain);
        self.bid = could_gain.then(|| self.best_bid(layers, resources, &weights, &assignment)).flatten();
        self.last = Some(Remembered {
            layers: layers.iter().map(Outline::of).collect(),
            planes,
            hopes: unchanged.map(|last| last.hopes).unwrap_or_default(),
            load: limits::Load::of(layers, &assignment),
            assignment: assignment.clone(),
            review_at: could_gain.then(|| now + REVIEW_INTERVAL),
        });
        assignment
    }

    /// What composing each layer costs. A layer that has a plane counts double, so that two
    /// which are much alike do not take it from each other.
    fn weights(&self, layers: &[Layer], now: Duration) -> Vec<u64> {
        let direct: Vec<LayerId> = self.direct_layers().map(|(id, _)| id).collect();
        let weigh =
            |(index, layer): (usize, &Layer)| self.activity.weight(index, now) << u32::from(direct.contains(&layer.id));
        layers.iter().enumerate().map(weigh).collect()
    }

    fn direct_layers(&self) -> impl Iterator<Item = (LayerId, Slot)> {
        self.last.iter().flat_map(|last| last.assignment.direct().map(|(index, slot)| (last.layers[index].id, slot)))
    }

    /// The best assignment that the display accepts. `proven` is known to pass as it is.
    fn settle(
        &mut self,
        layers: &[Layer],
        resources: &Resources<'_>,
        weights: &[u64],
        proven: Option<&Assignment>,
        test: &mut impl FnMut(&Plan<'_>) -> Result<(), DisplayError>,
    ) -> Assignment {
        let mut test = |assignment: &Assignment| test(&Plan::new(layers, assignment.clone()));
        for round in 0..MAX_ROUNDS {
            let best = search::solve(&Problem::new(layers, resources, weights, &self.limits));
            let same_layers =
                |old: &&Assignment| old.direct().map(|(index, _)| index).eq(best.direct().map(|(index, _)| index));
            if let Some(proven) = proven.filter(same_layers) {
                return proven.clone();
            }
            // The target alone was tested when the mode was set.
            let verdict = best.direct().next().map_or(Ok(()), |_| test(&best));
            match verdict {
                Ok(()) => {
                    self.limits.note_success(layers, resources, &best);
                    return best;
                }
                Err(error) => self.limits.diagnose(layers, resources, &best, &error, round, &mut test),
            }
        }
        Problem::new(layers, resources, weights, &self.limits).composing_everything()
    }

    /// The taken plane that would save this output the most, and how much.
    fn best_bid(
        &self,
        layers: &[Layer],
        resources: &Resources<'_>,
        weights: &[u64],
        present: &Assignment,
    ) -> Option<(PlaneId, u64)> {
        let saved = |assignment: &Assignment| assignment.direct().map(|(index, _)| weights[index]).sum::<u64>();
        let bid = |taken: &Plane| {
            let planes: Vec<Plane> = resources.planes.iter().chain([taken]).cloned().collect();
            let richer = search::solve(&Problem::new(
                layers,
                &Resources { planes: &planes, ..*resources },
                weights,
                &self.limits,
            ));
            (taken.id, saved(&richer).saturating_sub(saved(present)))
        };
        resources.taken.iter().map(bid).filter(|(_, gain)| *gain > 0).max_by_key(|(_, gain)| *gain)
    }

    /// A plane that another output holds and that this one could use, with the cost that it
    /// would save. Each review gives one bid.
    pub fn take_bid(&mut self) -> Option<(PlaneId, u64)> {
        self.bid.take()
    }

    /// The cost that this output saves by holding `plane`; `None` if it does not hold it.
    pub fn worth_of(&self, plane: PlaneId, now: Duration) -> Option<u64> {
        let assignment = &self.last.as_ref()?.assignment;
        // The upper target is there for the sake of the layers on planes.
        let holds_upper = assignment.upper.is_some_and(|slot| slot.plane == plane);
        let served = assignment.direct().filter(|(_, slot)| holds_upper || slot.plane == plane);
        served.map(|(index, _)| self.activity.weight(index, now)).reduce(u64::saturating_add)
    }

    /// The display refused the last plan though its test had passed, so the next has a plane
    /// fewer. Returns false if there was none to give up.
    pub fn retreat(&mut self) -> bool {
        let last = self.last.take_if(|last| last.assignment.direct().next().is_some());
        last.map(|last| self.limits.forbid_as_many(last.load)).is_some()
    }
}
