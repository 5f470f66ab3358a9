//! The `hwc` crate.

use std::any::Any;
use std::error::Error;
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::io;
use std::ops::{Deref, RangeInclusive};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use hwc::{
    Affine, Censor, Cleared, Color, Composition, Connector, ConnectorId, Content, DamageLog, Display, DisplayError,
    Edid, Event, Fault, Flip, Frame, HdcpType, Kms, Layer, LayerId, Lease, Link, LinkStep, Mode, Placement, Plan,
    Plane, PlaneId, PlaneKind, PlaneState, Planner, Reason, Rect, RectF, Region, Resources, Role, Seen, Sink, Size,
    Slot, Swapchain, Target, Transform, VirtualBoard,
};
use hwc_buffer::{Buffer, BufferId, Format, Fourcc, Modifier};
use hwcd_config::ModeSpec;
use hwcd_config::board::{Board, Hdcp};

use super::macros::any;

literals! {
    Affine { 0: [[f64; 3]; 2] }
    Color { 0: u32 }
    Connector {
        id: ConnectorId, name: String, connected: bool, modes: Vec<Mode>, physical_size: Size, edid: Vec<u8>,
        hdcp: Option<HdcpType>
    }
    ConnectorId { 0: u32 }
    Flip { connector: ConnectorId, time: Duration, sequence: u64, skipped_ahead: bool }
    Layer {
        id: LayerId, content: Content, src: RectF, dst: Rect, transform: Transform, alpha: f32, declared_opaque: bool,
        is_cursor: bool, protection: Option<HdcpType>, damage: DamageLog
    }
    LayerId { 0: u64 }
    LinkStep { request: Option<HdcpType>, trusted: Option<HdcpType> }
    Mode { size: Size, refresh: u32, preferred: bool, interlaced: bool }
    Plane {
        id: PlaneId, kind: PlaneKind, formats: Vec<(Fourcc, Modifier)>, zpos: RangeInclusive<u32>,
        transforms: Vec<Transform>, has_alpha: bool, has_yuv_controls: bool
    }
    PlaneId { 0: u32 }
    PlaneState { plane: PlaneId, zpos: u32, buffer: Lease, src: RectF, dst: Rect, transform: Transform, alpha: f32 }
    Rect { x: i32, y: i32, width: i32, height: i32 }
    RectF { x: f64, y: f64, width: f64, height: f64 }
    Resources<'a> { screen: Size, planes: &'a [Plane], taken: &'a [Plane], upper_format: Option<Format> }
    Size { width: i32, height: i32 }
    Slot { plane: PlaneId, kind: PlaneKind, zpos: u32 }
}

enums! {
    Content { Buffer(Lease), Solid(Color) }
    DisplayError {
        NotEnabled, Busy, Refused(String), Import { buffer: BufferId, cause: io::Error },
        Device { action: &'static str, cause: io::Error }
    }
    Event { Flip(Flip), LinkChanged(ConnectorId) }
    Placement { Plane(Slot), Target(Reason), Hidden }
    Sink { Internal, External(Option<HdcpType>), Capture }
}

numbered_enums! {
    Censor { Layer = 0, Output = 1 }
    Fault { Commit = 0, Busy = 1, Flip = 2, Device = 3 }
    HdcpType { Type0 = 0, Type1 = 1 }
    Reason {
        NoFreePlane = 0, SolidColor = 1, SharedMemory = 2, Format = 3, YuvColor = 4, Transform = 5, Alpha = 6,
        UnderComposedLayer = 7, Memory = 8, Scaling = 9, Refused = 10, Overload = 11
    }
    Role { Base = 0, Upper = 1 }
    Transform {
        Normal = 0, Rotated90 = 1, Rotated180 = 2, Rotated270 = 3, Flipped = 4, Flipped90 = 5, Flipped180 = 6,
        Flipped270 = 7
    }
}

constants! {
    Color::BLACK: Color;
    Color::CLEAR: Color;
    Transform::ALL: [Transform; 8];
}

functions! {
    Affine {
        between: fn(RectF, Transform, RectF) -> Affine;
        point: fn(&Affine, f64, f64) -> (f64, f64);
        rect: fn(&Affine, RectF) -> RectF;
    }
    Cleared {
        layers: fn(&Cleared) -> &[Layer];
        withheld: fn(&Cleared) -> &[(LayerId, HdcpType)];
        composition: fn(&Cleared) -> Composition<'_>;
    }
    Color {
        to_rgba: fn(Color) -> [f32; 4];
    }
    Composition {
        background: fn(&Composition<'a>) -> Color;
        layers: for<'b> fn(&'b Composition<'a>) -> &'b [&'a Layer];
    }
    Connector {
        is_internal: fn(&Connector) -> bool;
    }
    Content {
        size: fn(&Content) -> Size;
        buffer: fn(&Content) -> Option<&Lease>;
    }
    DamageLog {
        push: fn(&mut DamageLog, Region);
        revision: fn(&DamageLog) -> u64;
    }
    Edid {
        new: fn(&'a [u8]) -> Option<Edid<'a>>;
        make: fn(&Edid<'a>) -> String;
        model: fn(&Edid<'a>) -> String;
    }
    Frame {
        requesting: fn(Frame, Option<HdcpType>) -> Frame;
        link_request: fn(&Frame) -> Option<HdcpType>;
        planes: fn(&Frame) -> &[PlaneState];
    }
    HdcpType {
        of: fn(Hdcp) -> Option<HdcpType>;
    }
    Kms {
        new: fn(OwnedFd) -> Result<Kms, DisplayError>;
    }
    Layer {
        new: fn(LayerId, Content, Rect) -> Layer;
        required_protection: fn(&Layer) -> Option<HdcpType>;
        is_opaque: fn(&Layer) -> bool;
        is_resampled: fn(&Layer) -> bool;
        to_source: fn(&Layer) -> Affine;
        source_pixels: fn(&Layer) -> Option<Rect>;
        clipped: fn(Layer, Rect) -> Option<Layer>;
    }
    LayerId {
        unique: fn() -> LayerId;
    }
    Lease {
        new: fn(Arc<Buffer>, Arc<dyn Any + Send + Sync>) -> Lease;
        buffer: fn(&Lease) -> &Arc<Buffer>;
        size: fn(&Lease) -> Size;
    }
    Link {
        new: fn(Option<HdcpType>) -> Link;
        support: fn(&Link) -> Option<HdcpType>;
        asked: fn(&Link) -> Option<HdcpType>;
        trusted: fn(&Link) -> Option<HdcpType>;
        deadline: fn(&Link) -> Option<Instant>;
        doubt: fn(&mut Link);
        give_up: fn(&mut Link);
        commit: fn(&mut Link, LinkStep) -> bool;
    }
    Mode {
        period: fn(&Mode) -> Duration;
    }
    Plan {
        uses: fn(&Plan<'a>, Role) -> bool;
        composition: for<'b> fn(&'b Plan<'a>, Role) -> Option<Composition<'b>>;
        frame: fn(&Plan<'a>, Option<Target>, Option<Target>) -> Frame;
        trial_frame: fn(&Plan<'a>, &Swapchain, Option<&Swapchain>) -> Frame;
    }
    Plane {
        takes: fn(&Plane, Fourcc, Modifier) -> bool;
        check: fn(&Plane, &Layer) -> Result<(), Reason>;
    }
    Planner {
        take_bid: fn(&mut Planner) -> Option<(PlaneId, u64)>;
        worth_of: fn(&Planner, PlaneId, Duration) -> Option<u64>;
        retreat: fn(&mut Planner) -> bool;
    }
    Reason {
        advice: fn(Reason) -> &'static str;
    }
    Rect {
        from_edges: fn(i32, i32, i32, i32) -> Rect;
        right: fn(Rect) -> i32;
        bottom: fn(Rect) -> i32;
        size: fn(Rect) -> Size;
        is_empty: fn(Rect) -> bool;
        area: fn(Rect) -> u64;
        intersection: fn(Rect, Rect) -> Option<Rect>;
        overlaps: fn(Rect, Rect) -> bool;
        contains: fn(Rect, Rect) -> bool;
        hull: fn(Rect, Rect) -> Rect;
    }
    RectF {
        round: fn(RectF) -> Rect;
        round_out: fn(RectF) -> Rect;
        exact: fn(RectF) -> Option<Rect>;
        grown: fn(RectF, f64) -> RectF;
    }
    Region {
        rects: fn(&Region) -> &[Rect];
        is_empty: fn(&Region) -> bool;
        area: fn(&Region) -> u64;
        clear: fn(&mut Region);
        absorb: fn(&mut Region, Region);
        add: fn(&mut Region, Rect);
    }
    Seen {
        of: fn(&Layer) -> Seen;
    }
    Sink {
        level: fn(Sink) -> Option<HdcpType>;
    }
    Size {
        of: fn(&Buffer) -> Size;
    }
    Swapchain {
        new: fn(Buffer) -> Swapchain;
        trial_frame: fn(&Swapchain, &Plane) -> Frame;
    }
    Transform {
        new: fn(bool, usize) -> Transform;
        is_flipped: fn(Transform) -> bool;
        quarter_turns: fn(Transform) -> usize;
        swaps_axes: fn(Transform) -> bool;
        inverse: fn(Transform) -> Transform;
        then: fn(Transform, Transform) -> Transform;
        size: fn(Transform, Size) -> Size;
    }
    VirtualBoard {
        new: fn(&Board) -> Result<VirtualBoard, DisplayError>;
        plug: fn(&mut VirtualBoard, ConnectorId, Option<&[u8]>) -> Result<(), DisplayError>;
        unplug: fn(&mut VirtualBoard, ConnectorId) -> Result<(), DisplayError>;
        set_sink_hdcp: fn(&mut VirtualBoard, ConnectorId, Option<HdcpType>) -> Result<(), DisplayError>;
        inject: fn(&mut VirtualBoard, Fault, u32);
        would_accept: fn(&mut VirtualBoard, ConnectorId, Vec<PlaneState>) -> bool;
        sink_picture: fn(&VirtualBoard, ConnectorId) -> Result<Buffer, DisplayError>;
    }
    hwc {
        clear: fn(Vec<Layer>, Sink, Censor) -> Cleared;
    }
}

fn link_step(
    this: &mut Link,
    wanted: impl IntoIterator<Item = HdcpType>,
    reported: Option<HdcpType>,
    linger: Duration,
    now: Instant,
) -> LinkStep {
    this.step(wanted, reported, linger, now)
}

fn plan_placements<'a, 'b>(this: &'b Plan<'a>) -> impl Iterator<Item = (&'a Layer, Placement)> + 'b {
    this.placements()
}

fn planner_plan<'a>(
    this: &mut Planner,
    cleared: &'a Cleared,
    resources: &Resources<'_>,
    now: Duration,
    test: impl FnMut(&Plan<'_>) -> Result<(), DisplayError>,
) -> Plan<'a> {
    this.plan(cleared, resources, now, test)
}

const fn rect_new(x: i32, y: i32, width: i32, height: i32) -> Rect {
    Rect::new(x, y, width, height)
}

fn rect_minus(this: Rect, hole: Rect) -> impl Iterator<Item = Rect> {
    this.minus(hole)
}

const fn rect_f_new(x: f64, y: f64, width: f64, height: f64) -> RectF {
    RectF::new(x, y, width, height)
}

fn seen_content_damage<'a>(this: &Seen, layer: &'a Layer) -> Option<impl Iterator<Item = Rect> + use<'a>> {
    this.content_damage(layer)
}

const fn size_new(width: i32, height: i32) -> Size {
    Size::new(width, height)
}

fn swapchain_compose<E>(
    this: &mut Swapchain,
    composition: &Composition<'_>,
    allocate: impl FnOnce() -> Result<Buffer, E>,
    draw: impl FnOnce(&Arc<Buffer>, &Region) -> Result<(), E>,
) -> Result<Target, E> {
    this.compose(composition, allocate, draw)
}

implement! {
    Affine, Seen: [Clone + Copy + Debug + PartialEq + Send + Sync];
    Censor, Color, Fault, Mode, Placement, Role, Sink, Slot: [Clone + Copy + Debug + PartialEq + Eq + Send + Sync];
    Cleared, Composition<'a>, DisplayError, Kms, Link, Plan<'a>, Swapchain, VirtualBoard: [Debug + Send + Sync];
    Connector: [Clone + Debug + PartialEq + Eq + Send + Sync];
    ConnectorId, LayerId, PlaneId: [Clone + Copy + Debug + PartialEq + Eq + Hash + Send + Sync];
    Content, Frame, Layer, Lease, PlaneState, Target: [Clone + Debug + Send + Sync];
    DamageLog: [Clone + Debug + Default + Send + Sync];
    Edid<'a>, Event, Flip, Resources<'a>: [Clone + Copy + Debug + Send + Sync];
    HdcpType, Reason: [Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Send + Sync];
    LinkStep, Rect, Size, Transform: [Clone + Copy + Debug + Default + PartialEq + Eq + Send + Sync];
    Plane: [Clone + Debug + PartialEq + Send + Sync];
    Planner: [Debug + Default + Send + Sync];
    RectF: [Clone + Copy + Debug + Default + PartialEq + Send + Sync];
    Region: [Clone + Debug + Default + PartialEq + Eq + Send + Sync];
    DisplayError, Reason: [Error + fmt::Display];
    Kms, VirtualBoard: [AsFd + Display];
    Lease: [From<Arc<Buffer>> + Deref<Target = Buffer>];
    Mode: [From<ModeSpec> + fmt::Display];
    Rect: [From<Size>];
    RectF: [From<Rect> + From<Size>];
    Region: [Extend<Rect> + FromIterator<Rect>];
}

numbered_enums! { PlaneKind { Primary = 0, Overlay = 1, Cursor = 2 } }

same_types! {
    PlaneKind = hwcd_config::board::PlaneKind;
    hwc::buffer::Buffer = Buffer;
}

/// A program's own display, with only the methods that were required.
struct Own;

impl AsFd for Own {
    fn as_fd(&self) -> BorrowedFd<'_> {
        any()
    }
}

impl Display for Own {
    fn driver(&self) -> &str {
        any()
    }
    fn connectors(&self) -> &[Connector] {
        any()
    }
    fn rescan(&mut self) -> Result<(), DisplayError> {
        any()
    }
    fn all_planes(&self) -> Vec<&Plane> {
        any()
    }
    fn planes(&self, _: ConnectorId) -> Vec<&Plane> {
        any()
    }
    fn can_serve(&self, _: PlaneId, _: ConnectorId) -> bool {
        any()
    }
    fn cursor_size(&self) -> Size {
        any()
    }
    fn enable(&mut self, _: ConnectorId, _: Mode) -> Result<(), DisplayError> {
        any()
    }
    fn disable(&mut self, _: ConnectorId) -> Result<(), DisplayError> {
        any()
    }
    fn reset(&mut self) -> Result<(), DisplayError> {
        any()
    }
    fn suspend(&mut self) {}
    fn test(&mut self, _: ConnectorId, _: &Frame) -> Result<(), DisplayError> {
        any()
    }
    fn commit(&mut self, _: ConnectorId, _: Frame) -> Result<(), DisplayError> {
        any()
    }
    fn events(&mut self) -> Result<Vec<Event>, DisplayError> {
        any()
    }
    fn link_protection(&self, _: ConnectorId) -> Option<HdcpType> {
        any()
    }
}

fn a_display_has_its_provided_methods_and_a_descriptor(display: &mut dyn Display, connector: ConnectorId) {
    let _: bool = display.link_has_failed(connector);
    let _: Option<&mut VirtualBoard> = display.as_virtual();
    let _: BorrowedFd<'_> = display.as_fd();
}
