"""A page in the browser that calls the verbs as sliders move. It computes nothing of its own.

A `scene` holds what the user has chosen, and turns that into requests for the verbs. The `worker` answers
them in order of urgency, and `page` hands each answer to its panel. Only `verb` loads without Bokeh.
"""
