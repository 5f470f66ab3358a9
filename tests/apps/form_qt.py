"""A text field for Qt 5 or 6, whose title is its text. Enter opens a box that has no parent."""

import importlib
import sys

widgets = importlib.import_module(f"PyQt{sys.argv[1]}.QtWidgets")
app = widgets.QApplication([])
field = widgets.QLineEdit()
field.setWindowTitle("ready")
field.textChanged.connect(lambda text: field.setWindowTitle(f"text [{text}]"))
field.returnPressed.connect(lambda: widgets.QMessageBox.information(None, "note", "Saved"))
field.show()
app.exec()
