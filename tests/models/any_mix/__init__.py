"""Small questions of every kind (`drawing`), their true answers (`truth`), and what a plan is held to (`checks`)."""

import pytest

pytest.register_assert_rewrite("tests.models.any_mix.checks")
