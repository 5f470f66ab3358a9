"""A GTK 3 window whose file chooser is larger than a small panel. Its title tells the answer."""

import gi

gi.require_version("Gtk", "3.0")
from gi.repository import GLib, Gtk

window = Gtk.Window()
chooser = Gtk.FileChooserDialog(transient_for=window, modal=True, use_header_bar=False)
chooser.add_button("Cancel", 7)
chooser.connect("response", lambda _, answer: window.set_title(f"answer {answer}"))
window.connect("map-event", lambda *_: GLib.idle_add(chooser.present))
window.show()
Gtk.main()
