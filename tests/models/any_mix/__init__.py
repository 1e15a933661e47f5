"""Small questions of every kind, their true answers, and what a plan is held to.

`drawing` and `drawing_rules` make a `case`, and `asking` puts it to geomm. `truth` tries every layout, and `service`
every assignment. The `checks` compare the two.
"""

import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{name}" for name in ("checks", "checks_of_bounds", "checks_of_rules")))
