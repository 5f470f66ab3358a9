"""A window with a text field at its top, which has the focus once it is clicked. Its title tells the text."""
import gi

gi.require_version("Gtk", "4.0")
from gi.repository import GLib, Gtk

window = Gtk.Window(title="ready", decorated=False)
entry = Gtk.Entry()
entry.connect("changed", lambda *_: window.set_title(f"text {entry.get_text()}"))
elsewhere = Gtk.Button(vexpand=True)
window.set_child(Gtk.Box(orientation=Gtk.Orientation.VERTICAL))
window.get_child().append(entry)
window.get_child().append(elsewhere)
elsewhere.grab_focus()
window.present()
GLib.MainLoop().run()
