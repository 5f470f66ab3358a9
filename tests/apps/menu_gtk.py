"""A blue window with a drop-down at (200, 100). Its title tells of the last input."""
import gi

gi.require_version("Gtk", "4.0")
from gi.repository import GLib, Gtk

window = Gtk.Window(title="ready")
style = Gtk.CssProvider()
style.load_from_path(__file__.replace(".py", ".css"))
Gtk.StyleContext.add_provider_for_display(window.get_display(), style, Gtk.STYLE_PROVIDER_PRIORITY_USER)

menu = Gtk.DropDown.new_from_strings(["tea", "coffee", "cocoa"])
menu.set_size_request(200, 40)
menu.connect("notify::selected", lambda *_: window.set_title(menu.get_selected_item().get_string()))
keys = Gtk.EventControllerKey(propagation_phase=Gtk.PropagationPhase.CAPTURE)
keys.connect("key-pressed", lambda _, key, *rest: window.set_title(f"key {chr(key)}"))
window.add_controller(keys)

window.set_child(Gtk.Fixed())
window.get_child().put(menu, 200, 100)
window.present()
GLib.MainLoop().run()
