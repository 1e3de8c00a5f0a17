"""How results are drawn.

A `Chart` is a declaration. Given a result it makes a `Plot`, which is axes and layers of shapes. `browser_data` turns a
plot into JSON for the page and reports, and `overlays` turns it into HoloViews elements for a notebook.
"""
