//! The signatures of every global that hwcd offers.

use wayland_glue::bindings;
use wayland_protocols::{ext, wp, xdg};
use wayland_protocols_misc as misc;
use wayland_protocols_wlr as wlr;
use wayland_server::Resource;
use wayland_server::backend::protocol::Interface;
use wayland_server::protocol as core;

bindings!(server native, "../egl-ext/protocols/hwcd-native-buffer-v1.xml");
bindings!(server tbm, "../egl-ext/protocols/wayland-tbm.xml");
bindings!(server text_input_v2, "../compositor/protocols/text-input-unstable-v2.xml");
bindings!(server protection, "../compositor/protocols/weston-content-protection.xml");
bindings!(
    server restricted, "../compositor/protocols/weston-restricted-buffer.xml",
    using wayland_protocols::wp::linux_dmabuf::zv1::server
);
bindings!(
    server direct, "../compositor/protocols/weston-direct-display.xml",
    using wayland_protocols::wp::linux_dmabuf::zv1::server
);

pub fn globals() -> Vec<&'static Interface> {
    vec![
        core::wl_compositor::WlCompositor::interface(),
        core::wl_data_device_manager::WlDataDeviceManager::interface(),
        core::wl_output::WlOutput::interface(),
        core::wl_seat::WlSeat::interface(),
        core::wl_shm::WlShm::interface(),
        core::wl_subcompositor::WlSubcompositor::interface(),
        misc::zwp_input_method_v2::server::zwp_input_method_manager_v2::ZwpInputMethodManagerV2::interface(),
        misc::zwp_virtual_keyboard_v1::server::zwp_virtual_keyboard_manager_v1::ZwpVirtualKeyboardManagerV1::interface(),
        ext::idle_notify::v1::server::ext_idle_notifier_v1::ExtIdleNotifierV1::interface(),
        wlr::foreign_toplevel::v1::server::zwlr_foreign_toplevel_manager_v1::ZwlrForeignToplevelManagerV1::interface(),
        wlr::gamma_control::v1::server::zwlr_gamma_control_manager_v1::ZwlrGammaControlManagerV1::interface(),
        wlr::layer_shell::v1::server::zwlr_layer_shell_v1::ZwlrLayerShellV1::interface(),
        wlr::output_management::v1::server::zwlr_output_manager_v1::ZwlrOutputManagerV1::interface(),
        wlr::output_power_management::v1::server::zwlr_output_power_manager_v1::ZwlrOutputPowerManagerV1::interface(),
        wlr::screencopy::v1::server::zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1::interface(),
        wlr::virtual_pointer::v1::server::zwlr_virtual_pointer_manager_v1::ZwlrVirtualPointerManagerV1::interface(),
        wp::alpha_modifier::v1::server::wp_alpha_modifier_v1::WpAlphaModifierV1::interface(),
        wp::color_management::v1::server::wp_color_manager_v1::WpColorManagerV1::interface(),
        wp::commit_timing::v1::server::wp_commit_timing_manager_v1::WpCommitTimingManagerV1::interface(),
        wp::content_type::v1::server::wp_content_type_manager_v1::WpContentTypeManagerV1::interface(),
        wp::fifo::v1::server::wp_fifo_manager_v1::WpFifoManagerV1::interface(),
        wp::color_representation::v1::server::wp_color_representation_manager_v1::WpColorRepresentationManagerV1::interface(),
        wp::cursor_shape::v1::server::wp_cursor_shape_manager_v1::WpCursorShapeManagerV1::interface(),
        wp::fractional_scale::v1::server::wp_fractional_scale_manager_v1::WpFractionalScaleManagerV1::interface(),
        wp::idle_inhibit::zv1::server::zwp_idle_inhibit_manager_v1::ZwpIdleInhibitManagerV1::interface(),
        wp::linux_dmabuf::zv1::server::zwp_linux_dmabuf_v1::ZwpLinuxDmabufV1::interface(),
        wp::linux_drm_syncobj::v1::server::wp_linux_drm_syncobj_manager_v1::WpLinuxDrmSyncobjManagerV1::interface(),
        wp::pointer_constraints::zv1::server::zwp_pointer_constraints_v1::ZwpPointerConstraintsV1::interface(),
        wp::presentation_time::server::wp_presentation::WpPresentation::interface(),
        wp::relative_pointer::zv1::server::zwp_relative_pointer_manager_v1::ZwpRelativePointerManagerV1::interface(),
        wp::single_pixel_buffer::v1::server::wp_single_pixel_buffer_manager_v1::WpSinglePixelBufferManagerV1::interface(),
        wp::text_input::zv1::server::zwp_text_input_manager_v1::ZwpTextInputManagerV1::interface(),
        &text_input_v2::interfaces::ZWP_TEXT_INPUT_MANAGER_V2_INTERFACE,
        wp::text_input::zv3::server::zwp_text_input_manager_v3::ZwpTextInputManagerV3::interface(),
        wp::viewporter::server::wp_viewporter::WpViewporter::interface(),
        xdg::decoration::zv1::server::zxdg_decoration_manager_v1::ZxdgDecorationManagerV1::interface(),
        xdg::dialog::v1::server::xdg_wm_dialog_v1::XdgWmDialogV1::interface(),
        xdg::shell::server::xdg_wm_base::XdgWmBase::interface(),
        xdg::xdg_output::zv1::server::zxdg_output_manager_v1::ZxdgOutputManagerV1::interface(),
        &native::interfaces::HWCD_NATIVE_BUFFER_MANAGER_V1_INTERFACE,
        &protection::interfaces::WESTON_CONTENT_PROTECTION_INTERFACE,
        &restricted::interfaces::WESTON_RESTRICTED_BUFFER_V1_INTERFACE,
        &direct::interfaces::WESTON_DIRECT_DISPLAY_V1_INTERFACE,
        &tbm::interfaces::WL_TBM_INTERFACE,
    ]
}
