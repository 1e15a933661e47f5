"""What any plan can do, wherever it came from."""

import pytest
from matplotlib.figure import Figure

import geomm


def check_usable(plan, folder):
    """Returns the files that saving it writes."""
    summary = plan.summary()
    assert plan.centers.get_coordinates(include_z=plan.cells is None).to_numpy().tolist() == summary["centers"]
    assert plan.centers["radius"].max() == plan.radius
    if plan.cells is not None:
        assert plan.cells.is_valid.all() and plan.circles.is_valid.all()
        assert (plan.cells.is_empty == (plan.centers["area"] == 0)).all()
    if "terrain" not in summary["options"]:
        assert plan.nearest([summary["farthest"]])["distance"][0] == pytest.approx(plan.radius)
    assert f"{summary['n']} center" in plan.explore().get_root().render()
    assert len(plan.plot(Figure().subplots()).texts) == summary["n"]
    saved = plan.save(folder, "gpkg")
    assert geomm.load(folder).centers.equals(plan.centers)
    return saved
