//! Finds the heaviest set of layers that can be on planes, by branch and bound.
//!
//! Each candidate, heaviest first, goes over the target, under it, or into it. Going over takes
//! along all that overlaps it from above. Going under does the same with what is below, unless
//! the layer is opaque and so can have a hole cut for it. A branch ends when the planes that are
//! left could not beat the best so far even with the heaviest layers that are left.

use super::limits::Load;
use super::problem::{Problem, bits};
use super::stack::{Choice, Stacker, Stacking, TARGET};
use super::{Assignment, Placement, Reason};

/// The work after which the best so far must do. It is counted in steps and not in time, so
/// that the result is the same on every machine. Small scenes finish well within it.
const BUDGET: u32 = 1500;

struct Search<'a> {
    problem: &'a Problem<'a>,
    stacker: Stacker<'a>,
    best: Option<(u64, Choice, Stacking)>,
    /// The candidates that a known limit on the load has kept off a plane.
    overloading: u64,
}

pub(super) fn solve(problem: &Problem<'_>) -> Assignment {
    if problem.candidates.is_empty() {
        return problem.composing_everything();
    }
    let mut search = Search { problem, stacker: Stacker::new(problem, BUDGET), best: None, overloading: 0 };
    let everything = Choice { over: (1 << problem.candidates.len()) - 1, under: 0, with_target: false };
    if !problem.needs_target && problem.candidates.len() <= problem.planes.len() {
        search.consider(everything);
    }
    if search.best.is_none() {
        search.branch(Choice { over: 0, under: 0, with_target: true }, 0);
    }
    search.into_assignment()
}

impl Search<'_> {
    fn weight(&self, candidates: impl Iterator<Item = usize>) -> u64 {
        candidates.map(|index| self.problem.candidates[index].weight).sum()
    }

    fn best_weight(&self) -> u64 {
        self.best.as_ref().map_or(0, |best| best.0)
    }

    /// Keeps `choice` if it is the best yet. Returns whether adding to it can lead anywhere.
    fn consider(&mut self, choice: Choice) -> bool {
        let loads = bits(choice.layers()).map(|index| self.problem.candidates[index].load);
        if !self.problem.limits.bears(loads.fold(Load::of_target(choice.with_target), Load::plus)) {
            self.overloading |= choice.layers();
            return false;
        }
        let Some(stacking) = self.stacker.fit(choice) else { return self.stacker.might_fit_with_more(choice) };
        let weight = self.weight(bits(choice.layers()));
        if weight > self.best_weight() {
            self.best = Some((weight, choice, stacking));
        }
        true
    }

    /// Tries each way to add to `choice` a candidate that is not in `composed`.
    fn branch(&mut self, choice: Choice, mut composed: u64) {
        let room = (self.problem.planes.len() - 1).saturating_sub(choice.layers().count_ones() as usize);
        let (all, weight) = ((1 << self.problem.candidates.len()) - 1, self.weight(bits(choice.layers())));
        for index in bits(all & !choice.layers() & !composed) {
            let open = all & !choice.layers() & !composed;
            if weight + self.weight(bits(open).take(room)) <= self.best_weight() || !self.stacker.spend() {
                return;
            }
            for more in
                [self.put_over(choice, index, composed), self.put_under(choice, index, composed)].into_iter().flatten()
            {
                let fits = (more.layers().count_ones() as usize) < self.problem.planes.len();
                if fits && self.can_beat_best(more, composed) && self.consider(more) {
                    self.branch(more, composed);
                }
            }
            composed |= 1 << index;
        }
    }

    fn can_beat_best(&self, choice: Choice, composed: u64) -> bool {
        let open = ((1 << self.problem.candidates.len()) - 1) & !choice.layers() & !composed;
        let room = self.problem.planes.len() - 1 - choice.layers().count_ones() as usize;
        self.weight(bits(choice.layers()).chain(bits(open).take(room))) > self.best_weight()
    }

    fn put_over(&self, choice: Choice, index: usize, composed: u64) -> Option<Choice> {
        let over = self.closure(choice.over, index, choice.under | composed, |index| {
            let candidate = &self.problem.candidates[index];
            candidate.may_lie_over.then_some(candidate.above)
        })?;
        Some(Choice { over, ..choice })
    }

    fn put_under(&self, choice: Choice, index: usize, composed: u64) -> Option<Choice> {
        let under = self.closure(choice.under, index, choice.over | composed, |index| {
            let candidate = &self.problem.candidates[index];
            (self.problem.upper_planes != 0 && candidate.may_lie_under).then_some(if candidate.opaque {
                0
            } else {
                candidate.below
            })
        })?;
        Some(Choice { under, ..choice })
    }

    /// `set` with `index` and all that it takes along; `None` if one of them is barred.
    fn closure(
        &self,
        mut set: u64,
        index: usize,
        barred: u64,
        takes_along: impl Fn(usize) -> Option<u64>,
    ) -> Option<u64> {
        let mut pending: u64 = 1 << index;
        while let Some(next) = bits(pending).next() {
            set |= 1 << next;
            pending = (pending | takes_along(next)?) & !set;
            if set & barred != 0 || set.count_ones() as usize > self.problem.planes.len() {
                return None;
            }
        }
        Some(set)
    }

    fn into_assignment(self) -> Assignment {
        let problem = self.problem;
        let mut assignment = problem.composing_everything();
        let chosen = self.best.as_ref().map_or(0, |(_, choice, _)| choice.layers());
        let has_room = (chosen.count_ones() as usize) + 1 < problem.planes.len();
        for (index, candidate) in problem.candidates.iter().enumerate() {
            let is_covered = !candidate.may_lie_over || candidate.above & !chosen != 0;
            assignment.placements[candidate.layer] = Placement::Target(match has_room {
                true if self.overloading >> index & 1 == 1 => Reason::Overload,
                true if is_covered => Reason::UnderComposedLayer,
                _ => Reason::NoFreePlane,
            });
        }
        let Some((_, choice, stacking)) = self.best else { return assignment };
        for &(item, plane, zpos) in stacking.iter() {
            let slot = problem.slot(plane.into(), zpos);
            if plane == 0 {
                assignment.base = None;
            }
            match usize::from(item) {
                TARGET if plane == 0 && choice.under == 0 => assignment.base = Some(slot),
                TARGET => assignment.upper = Some(slot),
                item => assignment.placements[problem.candidates[item].layer] = Placement::Plane(slot),
            }
        }
        assignment
    }
}
