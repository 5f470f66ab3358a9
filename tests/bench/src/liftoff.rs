//! Has libliftoff plan a scene, with the virtual board judging its test commits.

use std::ffi::c_void;

use anyhow::{Context, Result};
use hwc::buffer::{Fourcc, Origin};
use hwc::{Layer, Plane, PlaneKind, PlaneState};

use crate::planning::{FRAMES, OUTPUT, Rig, layer};

/// These two are shared with liftoff.c.
#[repr(C)]
struct CPlane {
    kind: u32,
    zpos: u32,
}

#[repr(C)]
struct CLayer {
    geometry: [i32; 6],
    changes: u32,
}

type Verdict = unsafe extern "C" fn(*mut c_void, *const u32) -> bool;
type Play = unsafe extern "C" fn(*const CPlane, u32, *const CLayer, u32, u32, Verdict, *mut c_void) -> i64;

struct Judge<'a> {
    rig: &'a mut Rig,
    zpos: Vec<u32>,
    /// The composition layer, then the scene.
    layers: Vec<Layer>,
    tests: u32,
}

unsafe extern "C" fn judge(context: *mut c_void, shown: *const u32) -> bool {
    // SAFETY: `play` passes on our `Judge`, and an array with an entry for each plane.
    let (judge, shown) = unsafe {
        let judge = &mut *context.cast::<Judge<'_>>();
        let planes = judge.zpos.len();
        (judge, std::slice::from_raw_parts(shown, planes))
    };
    judge.tests += 1;
    let state = |((plane, &zpos), &shown): ((&Plane, &u32), &u32)| {
        let Layer { content, src, dst, transform, alpha, .. } =
            judge.layers.get((shown as usize).checked_sub(1)?)?.clone();
        Some(PlaneState { plane: plane.id, zpos, buffer: content.buffer()?.clone(), src, dst, transform, alpha })
    };
    let states = judge.rig.planes.iter().zip(&judge.zpos).zip(shown).filter_map(state).collect();
    judge.rig.board.would_accept(OUTPUT, states)
}

/// libliftoff leaves each plane at the zpos that it finds, so each gets one of its own.
fn default_zpos(planes: &[Plane]) -> Vec<u32> {
    let mut taken: Vec<u32> = Vec::new();
    for plane in planes {
        taken.push(plane.zpos.clone().find(|zpos| !taken.contains(zpos)).unwrap_or(*plane.zpos.end()));
    }
    taken
}

/// The composed pixels of the last frame, and the test commits of all.
pub fn play(rig: &mut Rig, scene: &[Layer], changes: &[bool]) -> Result<(u64, u32)> {
    let zpos = default_zpos(&rig.planes);
    let kind = |plane: &Plane| {
        [PlaneKind::Overlay, PlaneKind::Primary, PlaneKind::Cursor].iter().position(|kind| *kind == plane.kind)
    };
    let planes: Vec<CPlane> = rig
        .planes
        .iter()
        .zip(&zpos)
        .map(|(plane, &zpos)| CPlane { kind: kind(plane).unwrap_or(0) as u32, zpos })
        .collect();
    let target = layer(rig.screen.into(), rig.screen, Fourcc::Xrgb8888, Origin::Foreign)?;
    let mut context = Judge { rig, zpos, layers: [&[target], scene].concat(), tests: 0 };
    let describe = |(layer, &changes): (&Layer, &bool)| {
        let (dst, size) = (layer.dst, layer.content.size());
        CLayer { geometry: [dst.x, dst.y, dst.width, dst.height, size.width, size.height], changes: changes.into() }
    };
    let layers: Vec<CLayer> = context.layers.iter().zip([&false].into_iter().chain(changes)).map(describe).collect();
    // SAFETY: the library is built from liftoff.c, whose `play` has this signature.
    let composed = unsafe {
        let library = libloading::Library::new("/usr/local/lib/liftoff-driver.so")?;
        let play = library.get::<Play>(b"play")?;
        play(
            planes.as_ptr(),
            planes.len() as u32,
            layers.as_ptr(),
            layers.len() as u32,
            FRAMES,
            judge,
            (&raw mut context).cast(),
        )
    };
    Ok((u64::try_from(composed).ok().context("libliftoff failed")?, context.tests))
}
