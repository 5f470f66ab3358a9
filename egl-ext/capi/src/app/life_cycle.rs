//! Which of an activity's callbacks take it from one state of its window to another, in Android's order.

use native_buffer::Standing;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Start,
    Resume,
    Pause,
    Stop,
    SaveState,
    Destroy,
    Focus(bool),
    WindowCreated,
    WindowResized,
    RedrawNeeded,
    WindowDestroyed,
    InputCreated,
    InputDestroyed,
    ContentRect((u32, u32)),
    Configuration,
}

/// `None` is an activity that has just been created, or is to be destroyed.
pub fn steps(from: Option<Standing>, to: Option<Standing>) -> Vec<Step> {
    use Step::*;
    let [was_shown, is_shown] = [from, to].map(|it| it.is_some_and(|it| it.is_shown));
    let [had_focus, has_focus] = [from, to].map(|it| it.is_some_and(|it| it.is_shown && it.has_focus));
    let [old_shape, shape] = [from, to].map(|it| it.map(|it| (it.size, it.scale)));
    let has_new_shape = to.is_some() && shape != old_shape;
    let rules: [(bool, &[Step]); 10] = [
        (had_focus && !has_focus, &[Focus(false)]),
        (was_shown && !is_shown, &[Pause, Stop]),
        (was_shown && !is_shown && to.is_some(), &[SaveState]),
        (to.is_none(), &[WindowDestroyed, InputDestroyed, Destroy]),
        (has_new_shape && from.is_some(), &[Configuration]),
        (is_shown && !was_shown, &[Start, Resume]),
        (from.is_none(), &[InputCreated, WindowCreated]),
        (has_new_shape, &[WindowResized, ContentRect(shape.unwrap_or_default().0)]),
        (is_shown && (has_new_shape || !was_shown), &[RedrawNeeded]),
        (has_focus && !had_focus, &[Focus(true)]),
    ];
    rules.into_iter().filter(|(applies, _)| *applies).flat_map(|(_, steps)| steps).copied().collect()
}
