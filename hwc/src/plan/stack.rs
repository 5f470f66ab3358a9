//! Fits chosen layers and the target onto planes, in an order that keeps the picture right.

use super::problem::{MAX_CANDIDATES, Problem, bits};

/// The item that stands for the target. The others are candidates.
pub(super) const TARGET: usize = MAX_CANDIDATES;
const PRIMARY: u64 = 1;

/// The candidates that are to lie over the target and under it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub over: u64,
    pub under: u64,
    pub with_target: bool,
}

impl Choice {
    pub fn layers(self) -> u64 {
        self.over | self.under
    }

    fn items(self) -> u64 {
        self.layers() | u64::from(self.with_target) << TARGET
    }
}

/// Each item with its plane and zpos, from the bottom up.
pub(super) type Stacking = Vec<(u8, u8, u32)>;

pub(super) struct Stacker<'a> {
    problem: &'a Problem<'a>,
    budget: u32,
    /// For each plane, the earlier ones that it could swap with unnoticed.
    twins: [u64; 64],
    /// For each item: the planes that take it, and the items that must be lower, and higher.
    planes: [u64; 64],
    lower: [u64; 64],
    higher: [u64; 64],
    stacking: Stacking,
}

impl<'a> Stacker<'a> {
    pub fn new(problem: &'a Problem<'a>, budget: u32) -> Stacker<'a> {
        let mut twins = [0; 64];
        for (index, plane) in problem.planes.iter().enumerate().skip(1) {
            let masks = || problem.candidates.iter().map(|candidate| candidate.planes).chain([problem.upper_planes]);
            let is_twin = |&other: &usize| {
                problem.planes[other].zpos == plane.zpos && masks().all(|mask| (mask >> index ^ mask >> other) & 1 == 0)
            };
            twins[index] = (1..index).rfind(is_twin).map_or(0, |other| twins[other] | 1 << other);
        }
        Stacker { problem, budget, twins, planes: [0; 64], lower: [0; 64], higher: [0; 64], stacking: Vec::new() }
    }

    /// Takes one step from the budget. Returns false if there is none left.
    pub fn spend(&mut self) -> bool {
        self.budget.checked_sub(1).map(|left| self.budget = left).is_some()
    }

    /// A stacking that has something on the primary plane, or else leaves it free at the bottom
    /// for a black one. Many drivers want it lit.
    pub fn fit(&mut self, choice: Choice) -> Option<Stacking> {
        self.describe(choice);
        let (items, all) = (choice.items(), self.all_planes());
        let above_primary = u64::from(*self.problem.planes[0].zpos.start()) + 1;
        let found = self.have_enough(items, all)
            && (self.place(items, all, 0, PRIMARY)
                || (self.have_enough(items, all & !PRIMARY) && self.place(items, all & !PRIMARY, above_primary, 0)));
        found.then(|| self.stacking.clone())
    }

    /// Whether a choice that has just failed to [`fit`](Self::fit) could with one more layer on
    /// the primary plane. That takes a plane which can lie as low as the primary.
    pub fn might_fit_with_more(&mut self, choice: Choice) -> bool {
        let (primary, others) = (self.problem.planes[0], &self.problem.planes[1..]);
        others.iter().any(|plane| plane.zpos.start() <= primary.zpos.start())
            && self.place(choice.items(), self.all_planes() & !PRIMARY, 0, 0)
    }

    fn all_planes(&self) -> u64 {
        u64::MAX >> (64 - self.problem.planes.len())
    }

    fn describe(&mut self, choice: Choice) {
        let target = u64::from(choice.with_target) << TARGET;
        for item in bits(choice.layers()) {
            let (candidate, is_over) = (&self.problem.candidates[item], choice.over >> item & 1 == 1);
            self.planes[item] = candidate.planes;
            self.lower[item] = candidate.below | if is_over { target } else { 0 };
            self.higher[item] = candidate.above | if is_over { 0 } else { target };
        }
        self.planes[TARGET] = self.problem.upper_planes | if choice.under == 0 { PRIMARY } else { 0 };
        (self.lower[TARGET], self.higher[TARGET]) = (choice.under, choice.over);
        self.stacking.clear();
    }

    /// Whether each item could have a plane of its own if order did not matter. This is quick
    /// to answer, and spares trying every order in vain.
    fn have_enough(&self, items: u64, planes: u64) -> bool {
        let (mut holders, mut free): ([u8; 64], u64) = ([0; 64], planes);
        bits(items).all(|item| self.claim(item, &mut planes.clone(), &mut free, &mut holders))
    }

    /// Gives `item` a free plane, or one whose holder can move to another.
    fn claim(&self, item: usize, untried: &mut u64, free: &mut u64, holders: &mut [u8; 64]) -> bool {
        let plane = bits(self.planes[item] & *free).next().or_else(|| {
            bits(self.planes[item]).find(|&plane| {
                let is_new = std::mem::replace(untried, *untried & !(1 << plane)) >> plane & 1 == 1;
                is_new && self.claim(holders[plane].into(), untried, free, holders)
            })
        });
        plane.map(|plane| (holders[plane], *free) = (item as u8, *free & !(1 << plane))).is_some()
    }

    /// Stacks `items` on the `free` planes from `zpos` up, using all of `required`.
    fn place(&mut self, items: u64, free: u64, zpos: u64, required: u64) -> bool {
        if items == 0 {
            return free & required == 0;
        }
        let reaches = |&plane: &usize| u64::from(*self.problem.planes[plane].zpos.end()) >= zpos;
        let usable: u64 = bits(free).filter(reaches).map(|plane| 1 << plane).sum();
        let is_hopeless = usable.count_ones() < items.count_ones()
            || free & required & !usable != 0
            || bits(items).any(|item| self.planes[item] & usable == 0);
        if is_hopeless || !self.spend() {
            return false;
        }
        let ready: u64 = bits(items).filter(|&item| self.lower[item] & items == 0).map(|item| 1 << item).sum();
        for plane in bits(usable) {
            if self.twins[plane] & usable != 0 {
                continue;
            }
            let here = zpos.max((*self.problem.planes[plane].zpos.start()).into());
            for item in bits(ready) {
                let traits = |item: usize| (self.planes[item], self.higher[item] & items);
                if self.planes[item] >> plane & 1 == 0
                    || bits(ready & ((1 << item) - 1)).any(|tried| traits(tried) == traits(item))
                {
                    continue;
                }
                self.stacking.push((item as u8, plane as u8, here as u32));
                if self.place(items & !(1 << item), free & !(1 << plane), here + 1, required) {
                    return true;
                }
                self.stacking.pop();
            }
        }
        false
    }
}
